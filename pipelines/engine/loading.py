"""Loading the heavy libraries quickly."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """For imports. They make many objects and no garbage, so the collector needn't look, now or on exit."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
