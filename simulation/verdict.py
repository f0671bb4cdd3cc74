"""Does the saving survive when cars queue?"""

from typing import Any

from networks.wording import amount, counted, listed

SURVIVING_SHARE = 0.5  # of what the model promised
CLOSE = 0.1
NO_SAVING = 1e-4  # of the vehicle-hours; about what an equilibrium is accurate to
WHEN = {"before": "with no office", "after": "with the plan"}


def judge(report: dict[str, Any]) -> tuple[str, str]:
    """The verdict, and its reason in plain words."""
    if jams := [
        _jam(report[name], when) for name, when in WHEN.items() if report[name]["locked_up"]
    ]:
        return "inconclusive", " ".join([*jams, "Times from a gridlock say nothing of the plan."])
    verdict, reason = _weigh(report)
    return verdict, " ".join([reason, *_caveats(report)])


def any_locked_up(report: dict[str, Any]) -> bool:
    """The simulated totals then mean nothing, and are not to be shown."""
    return any(report[name]["locked_up"] for name in WHEN)


def _weigh(report: dict[str, Any]) -> tuple[str, str]:
    saving, utility = report["saving"], report["utility"]
    if saving["model"] <= NO_SAVING * report["before"]["model_vehicle_hours"]:
        return "inconclusive", (
            "The model promises no saving in vehicle-hours, so there is none to confirm. "
            f"In SUMO the plan {_saves(saving)}."
        )
    found = f"In SUMO the plan {_saves(saving)}; in the model it saves {amount(saving['model'])}."
    if saving["low"] is None:
        return "inconclusive", f"{found} One seed cannot tell that from chance; use more seeds."
    promises = {"saving": saving} | ({"utility": utility} if utility["model"] > 0 else {})
    if utility["model"] > 0:
        found += f" It keeps {utility['simulated'] / utility['model']:.0%} of its utility."
    for side, verdict, words in (
        ("high", "contradicted", "Less than half of the {} survives."),
        ("low", "inconclusive", "The seeds leave open whether half of the {} survives; use more."),
    ):
        if short := [
            k for k, own in promises.items() if own[side] < SURVIVING_SHARE * own["model"]
        ]:
            return verdict, f"{words.format(' and the '.join(short))} {found}"
    return "confirmed", f"The saving survives when cars queue. {found}"


def _saves(saving: dict[str, Any]) -> str:
    sign = 1 if saving["simulated"] >= 0 else -1
    text = f"{'saves' if sign > 0 else 'adds'} {amount(abs(saving['simulated']))} vehicle-hours"
    if saving["low"] is None:
        return text
    low, high = sorted([sign * saving["low"], sign * saving["high"]])
    return f"{text} (95% interval {amount(low)} to {amount(high)})"


def _caveats(report: dict[str, Any]) -> list[str]:
    gaps = {
        when: report[name]["simulated_minutes"] / report[name]["model_minutes"] - 1
        for name, when in WHEN.items()
        if report[name]["model_minutes"] > 0
    }
    wide = [
        f"{abs(gap):.0%} {'longer' if gap > 0 else 'shorter'} {when}"
        for when, gap in gaps.items()
        if abs(gap) > CLOSE
    ]
    if not wide:
        return []
    return [
        f"The model's travel times are not borne out: in SUMO, trips are {' and '.join(wide)}, "
        "so the size of the saving is uncertain."
    ]


def _jam(figures: dict[str, Any], when: str) -> str:
    worst = max(figures["by_seed"], key=lambda s: s["teleported"] - s["arrived"] + s["vehicles"])
    text = (
        f"The simulation {when} locked up: on seed {worst['seed']}, of "
        f"{counted(worst['vehicles'], 'vehicle')}, {worst['vehicles'] - worst['arrived']:,} "
        f"never arrived and {worst['teleported']:,} had to be teleported."
    )
    places = list(dict.fromkeys(map(queue_place, figures["queues"])))[:5]
    return f"{text} Queues began {listed(places)}." if places else text


def queue_place(queue: dict[str, Any]) -> str:
    place = f"{'on' if queue['place'] == 'road' else 'at the entry to'} link {queue['link']}"
    name = f" ({queue['name']})" if queue["name"] else ""
    ahead = queue["bottleneck"] not in (None, queue["link"])
    return place + name + (f" before link {queue['bottleneck']}" if ahead else "")
