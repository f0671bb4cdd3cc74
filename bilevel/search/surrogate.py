"""The default search: frozen times value each plan, and a regression mends what they miss."""

from dataclasses import replace

import numpy as np
from sklearn.linear_model import Ridge

from bilevel.search.city import Choice
from bilevel.search.frozen import averaged
from bilevel.search.trials import Trials, as_choice
from bilevel.upper.problem import LocationProblem
from bilevel.upper.swaps import greedy, improve, move_gains, moved, plan_value
from networks.columns import Indices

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
            views = [city.frozen(after + share * (before - after)) for share in BASELINE_SHARES]
            frozen, frozen_at = averaged(views), best
        surrogate, intercept = _corrected(frozen, trials)
        swapping = trials.remaining <= SWAP_SHARE * trials.budget
        choice = _best_untried(surrogate, trials, [best.sites]) if swapping else None
        if choice is None:
            swapping = False
            centres = _local_optima(surrogate, trials, random)
            choice = _best_untried(surrogate, trials, centres)
        if choice is None:
            choice = _best_untried(surrogate, trials, list(trials.tried))
        if choice is None:
            return
        predicted = plan_value(surrogate, _array(choice)) + intercept
        trials.attempt(choice, "swap" if swapping else "surrogate", predicted)


def _corrected(frozen: LocationProblem, trials: Trials) -> tuple[LocationProblem, float]:
    """Give each site that has been tried a bonus for what the frozen value missed."""
    plans = [_array(choice) for choice in trials.tried]
    utility = np.array([trial.utility for trial in trials.tried.values()])
    missed = utility - [plan_value(frozen, sites) for sites in plans]
    seen = np.unique(np.concatenate(plans))
    if not len(seen):
        return frozen, 0.0
    model = Ridge(alpha=RIDGE).fit(
        np.array([np.isin(seen, sites) for sites in plans], float), missed
    )
    bonus = np.zeros(frozen.site_count)
    bonus[seen] = model.coef_
    return replace(frozen, bonus=bonus), float(model.intercept_)


def _local_optima(
    surrogate: LocationProblem, trials: Trials, random: np.random.Generator
) -> list[Choice]:
    watch, best = trials.city.watch, _array(trials.best.sites)
    allowed = np.flatnonzero(~surrogate.excluded)
    starts = [best, greedy(surrogate, watch)]
    for _ in range(RESTARTS if len(best) else 0):
        shaken = best.copy()
        changed = random.permutation(len(best))[: random.integers(2, 6)]
        shaken[changed] = random.choice(allowed, len(changed))
        starts.append(np.unique(shaken))
    optima = [as_choice(improve(surrogate, start, watch)) for start in starts]
    return list(dict.fromkeys([*optima, trials.best.sites]))


def _best_untried(
    surrogate: LocationProblem, trials: Trials, centres: list[Choice]
) -> Choice | None:
    """The most promising of `centres` and the plans one move from them, of those not yet tried."""
    values: dict[Choice, float] = {}
    for centre in centres:
        sites = _array(centre)
        value = plan_value(surrogate, sites)
        if centre not in trials.tried:
            values[centre] = value
        gains = move_gains(surrogate, sites)
        while gains.max() > -np.inf:
            row, column = divmod(int(gains.argmax()), gains.shape[1])
            neighbour = as_choice(moved(surrogate, sites, row, column))
            if neighbour not in trials.tried:
                values[neighbour] = value + gains[row, column]
                break
            gains[row, column] = -np.inf
    return max(values, key=values.__getitem__, default=None)


def _array(choice: Choice) -> Indices:
    return np.array(choice, np.int64)
