"""One time limit for several solves."""

from bilevel.watch import Watch


def part_of(watch: Watch, share: float, quiet: bool = False) -> Watch:
    """A watch for one step of several, which leaves time for the others."""
    seconds = None if watch.limit_seconds is None else watch.remaining_seconds * share
    return Watch(seconds, None if quiet else watch.progress, watch.cancel)
