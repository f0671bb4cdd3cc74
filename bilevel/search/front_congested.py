"""The search under congestion for one number of offices after another, sharing its equilibria."""

from collections.abc import Iterator

from bilevel.runs.result import Result
from bilevel.search.choosing import choose, chosen_method
from bilevel.search.congested import open_city
from bilevel.search.reporting import report
from bilevel.watch import Watch
from networks.study import Study


def trace_congested(study: Study, counts: list[int], watch: Watch) -> Iterator[tuple[int, Result]]:
    method = chosen_method(study)
    study = study.with_settings({"equilibrium": {"cross_check": False}})
    shared = open_city(study, watch)
    shared.remember_equilibria()
    for done, count in enumerate(counts):
        if done and watch.expired:
            return
        watch.report("Tracing the front", done, len(counts))
        city = shared.with_settings({"sites": {"offices": count}})
        city.watch = watch.share_among(len(counts) - done)
        yield count, report(city, choose(city, method))
