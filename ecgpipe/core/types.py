"""What stages pass to each other. Positions are sample indices, and a `stop` is exclusive."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgpipe.core.errors import DataError

Signal = NDArray[np.float64]
Matrix = NDArray[np.float64]
Slopes = NDArray[np.float32]
Indices = NDArray[np.int64]
Labels = NDArray[np.str_]


def _as_vectors(owner: object, **dtypes: type) -> None:
    """Turn fields of a frozen dataclass into 1-D arrays of one length."""
    arrays: dict[str, NDArray[np.generic]] = {
        name: np.asarray(getattr(owner, name), dtype=kind) for name, kind in dtypes.items()
    }
    shapes = {array.shape for array in arrays.values()}
    if len(shapes) > 1 or len(next(iter(shapes))) != 1:
        found = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise DataError(f"{type(owner).__name__} needs 1-D arrays of one length, but got {found}.")
    for name, array in arrays.items():
        object.__setattr__(owner, name, array)


@dataclass(frozen=True, eq=False)
class Spans:
    """Stretches of one recording. Iterating gives a slice for each."""

    start: Indices
    stop: Indices

    def __post_init__(self) -> None:
        _as_vectors(self, start=np.int64, stop=np.int64)

    def __len__(self) -> int:
        return len(self.start)

    def __iter__(self) -> Iterator[slice]:
        return map(slice, self.start.tolist(), self.stop.tolist())


def _no_spans() -> Spans:
    return Spans(np.empty(0, np.int64), np.empty(0, np.int64))


class Rhythm(NamedTuple):
    """An annotated episode, labelled as in MIT-BIH without the bracket: N, AFIB, B, ..."""

    start: int
    stop: int
    label: str


@dataclass(frozen=True, eq=False)
class Reference:
    """A recording's ground truth: R positions, their WFDB symbols, and rhythm episodes.

    `unscored` are stretches in which beats are not annotated, such as ventricular flutter.
    `qrs` are the complexes whose onset and offset are annotated.
    """

    beats: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    symbols: Labels = field(default_factory=lambda: np.empty(0, np.str_))
    rhythms: tuple[Rhythm, ...] = ()
    unscored: Spans = field(default_factory=_no_spans)
    qrs: Spans = field(default_factory=_no_spans)

    def __post_init__(self) -> None:
        _as_vectors(self, beats=np.int64, symbols=np.str_)


@dataclass(frozen=True, eq=False)
class Recording:
    """One ECG lead in mV, with NaN in any gap. Without a `patient`, the record stands for one."""

    signal: Signal
    fs: float
    lead: str = ""
    patient: str = ""
    reference: Reference = field(default_factory=Reference)

    def __post_init__(self) -> None:
        _as_vectors(self, signal=np.float64)
        if not 0 < self.fs < np.inf:
            raise DataError(f"A sampling rate must be above 0 Hz, but got {self.fs}.")


@dataclass(frozen=True, eq=False)
class Examples:
    """The spans that a task cuts from one recording, and the class of each."""

    spans: Spans
    labels: Labels

    def __post_init__(self) -> None:
        _as_vectors(self, labels=np.str_)
        if len(self.labels) != len(self.spans):
            raise DataError(f"Examples got {len(self.labels)} labels for {len(self.spans)} spans.")


class Fold(NamedTuple):
    """Rows of the example table to train and to test on. A repeat tests a row at most once."""

    repeat: int
    fold: int
    train: Indices
    test: Indices
