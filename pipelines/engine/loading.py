"""Loading the heavy libraries quickly."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

#: New objects between collections. A run makes many and few cycles, and Python's 700 has it look too often.
_COLLECT_AFTER = 50_000


@contextmanager
def loading() -> Iterator[None]:
    """For imports. They make many objects and no garbage, so the collector needn't look, now or on exit."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(_COLLECT_AFTER)
        gc.enable()


def load_steps() -> None:
    """A worker's first call, which loads what the steps need."""
    with loading():
        import_module("pipelines.engine.executor")
        import_module("scipy.optimize")
