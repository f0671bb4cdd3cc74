"""Run independent tasks here, in worker processes or on a Dask cluster."""

from bilevel.parallel.executor import Executor
from bilevel.parallel.job import Finished

__all__ = ["Executor", "Finished"]
