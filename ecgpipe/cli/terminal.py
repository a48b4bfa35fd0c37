"""Results go to standard output; progress, warnings and errors to standard error."""

import logging
import re
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ecgpipe.core import progress
from ecgpipe.core.errors import EcgpipeError

_open_bars: list[Any] = []


def show_error(error: Exception) -> None:
    _say("error", message_of(error))


def message_of(error: Exception) -> str:
    if isinstance(error, EcgpipeError):
        return str(error)
    if isinstance(error, OSError) and error.filename:
        return f"Cannot use {error.filename}: {error.strerror}."
    return f"{type(error).__name__}: {error}"


def _say(kind: str, message: str) -> None:
    sys.stdout.flush()
    print(
        f"{kind}: " + printable(message).replace("\n", "\n" + " " * (len(kind) + 2)),
        file=sys.stderr,
    )


def printable(text: str) -> str:
    """A file's name or content must not steer the terminal, nor be beyond its encoding."""
    plain = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return plain.encode(encoding, "replace").decode(encoding)


class _Warnings(logging.Handler):
    def __init__(self, each_once: bool) -> None:
        super().__init__()
        self._each_once = each_once
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            _say(record.levelname.lower(), message)
        if self._each_once:
            self._said.add(message)


def attach(each_once: bool = False) -> None:
    """Show this process's warnings and progress."""
    logger = logging.getLogger("ecgpipe")
    logger.handlers, logger.propagate = [_Warnings(each_once)], False
    progress.display.set(_bar if sys.stderr.isatty() else _lines)


def _bar(items: Iterable[Any], label: str, total: int) -> Iterator[Any]:
    """A loop inside another gets a bar below that one's."""
    with ExitStack() as stack:
        if not _open_bars:
            _open_bars.append(stack.enter_context(_new_bars()))
            stack.callback(_open_bars.clear)
        bars = _open_bars[0]
        task, drawn = bars.add_task(label, total=total), 0.0
        stack.callback(bars.remove_task, task)
        for item in items:
            yield item
            bars.advance(task)
            if time.monotonic() - drawn > 0.1:
                drawn = time.monotonic()
                bars.refresh()


def _new_bars() -> Any:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    # No refreshing thread and no redirected streams: forked workers would inherit them.
    return Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    )


def _lines(items: Iterable[Any], label: str, total: int) -> Iterator[Any]:
    """For a log file: a line at the end, and one every half minute until then."""
    started = shown = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if done == total or time.monotonic() - shown > 30:
            shown = time.monotonic()
            print(f"{label} {done}/{total}, {shown - started:.1f} s", file=sys.stderr)


def table(header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Plain columns that are never cut or wrapped. All but the first `left` align right."""
    lines = [header, *rows] if header else rows
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "   ".join(
            cell.ljust(width) if number < left else cell.rjust(width)
            for number, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )


def percent(metrics: dict[str, float], name: str) -> str:
    """With the standard deviation over repeats, where there is one."""
    if name not in metrics:
        return "-"
    spread = metrics.get(f"std/{name}")
    return f"{100 * metrics[name]:.2f}" + ("" if spread is None else f" ± {100 * spread:.2f}")


def figure(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.4f}" if abs(value) < 100 else f"{value:,.0f}"


def short(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
