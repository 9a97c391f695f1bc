"""Sharing the cores: the runner spreads the work, so the libraries under it mustn't also try."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

#: BLAS reads these as it loads. The steps' matrices are tiny, and its idle threads spin.
ONE_BLAS_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def cores() -> int:
    """The cores that this process may use. Polars allows for a container's quota and `POLARS_MAX_THREADS`."""
    import polars as pl

    return pl.thread_pool_size()


def share_of_cores(workers: int) -> dict[str, str]:
    """The environment that keeps each of so many worker processes to its share."""
    return ONE_BLAS_THREAD | {"POLARS_MAX_THREADS": str(max(1, cores() // workers))}


def one_blas_thread() -> AbstractContextManager[Any]:
    """For a notebook, where BLAS loaded long ago. It also keeps sums in one order on any machine."""
    limit: AbstractContextManager[Any] = _libraries().limit(limits=1, user_api="blas")
    return limit


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
