"""The default search: frozen times value each plan, and a regression mends what they miss."""

import numpy as np
from sklearn.linear_model import Ridge

from bilevel.search.city import Choice, as_array
from bilevel.search.guesses import Guess
from bilevel.search.screening import guess_at
from bilevel.search.trials import Trials
from networks.columns import Floats

# The frozen times are the best plan's, blended with this much of those with no office. At one set
# of times a group switches whole or not at all; the mean of two views softens that cliff.
BASELINE_SHARES = (0.05, 0.5)
RIDGE = 0.3
RESTARTS = 4
SWAP_SHARE = 1 / 3  # of the evaluations, kept for the neighbours of the best plan


def surrogate_search(trials: Trials, random: np.random.Generator) -> None:
    city, frozen_at = trials.city, None
    while trials.remaining > 0:
        best = trials.best
        if best is not frozen_at:
            before, after = city.baseline.equilibrium.minutes, best.equilibrium.minutes
            blends = [after + share * (before - after) for share in BASELINE_SHARES]
            guess, frozen_at = guess_at(city, blends), best
        bonus, intercept = _correction(guess, trials)
        step, choice = "swap", _mended(trials)
        if choice is None and trials.remaining <= SWAP_SHARE * trials.budget:
            choice = guess.best_untried(bonus, [best.sites], trials.tried, random)
        if choice is None:
            centres = [*guess.optima(bonus, best.sites, RESTARTS, random), best.sites]
            step, choice = "surrogate", guess.best_untried(bonus, centres, trials.tried, random)
        if choice is None:
            choice = guess.best_untried(bonus, list(trials.tried), trials.tried, random)
        if choice is None:
            return
        trials.attempt(choice, step, guess.value(choice) + bonus[list(choice)].sum() + intercept)


def _mended(trials: Trials) -> Choice | None:
    """The latest plan less a site that stood too empty, if only that kept it from leading."""
    latest = trials.recent[0]
    if not latest.underused or (True, latest.score) <= trials.best.merit:
        return None
    fewer = trials.city.less_the_emptiest(latest)
    return None if fewer in trials.tried else fewer


def _correction(guess: Guess, trials: Trials) -> tuple[Floats, float]:
    """A bonus for each site that has been tried, and an intercept, for what the guess missed."""
    missed = [trial.score - guess.value(choice) for choice, trial in trials.tried.items()]
    plans = [as_array(choice) for choice in trials.tried]
    seen, bonus = np.unique(np.concatenate(plans)), np.zeros(guess.problem.site_count)
    if not len(seen):
        return bonus, missed[0]
    opened = np.array([np.isin(seen, sites) for sites in plans], float)
    model = Ridge(alpha=RIDGE).fit(opened, missed)
    bonus[seen] = model.coef_
    return bonus, float(model.intercept_)
