"""Report the progress of long loops. Nothing is shown unless the command line sets `display`."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

Display = Callable[[Iterable[Any], str, int], Iterable[Any]]
display: ContextVar[Display | None] = ContextVar("display", default=None)


def track(items: Iterable[T], label: str, total: int) -> Iterable[T]:
    """Return the items, advancing a labelled progress bar as they are consumed."""
    show = display.get()
    return items if show is None else show(items, label, total)


@contextmanager
def hidden() -> Iterator[None]:
    """Show no progress during the block."""
    token = display.set(None)
    try:
        yield
    finally:
        display.reset(token)
