"""What a stage of the group `reader` must do. Such a stage reads one file format."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

from numpy.typing import ArrayLike

from ecgpipe.core.types import Signal, StartTime


@dataclass(frozen=True)
class Request:
    """The user's options for reading a file. ecgpipe applies them, so a reader need not.

    Attributes
    ----------
    fs, lead, units
        The values of `--fs`, `--lead` and `--units`, or None.
    notes : list of str
        A reader appends its warnings here.
    """

    fs: float | None = None
    lead: str | None = None
    units: str | None = None
    notes: list[str] = field(default_factory=list)


class Samples(NamedTuple):
    """The loaded samples of a channel. The caller may change `values` in place.

    `fs` is set only if the sampling rate was inferred, as from the samples' times.
    """

    values: Signal
    fs: float | None = None


@dataclass(frozen=True)
class Channel:
    """One signal of a file, as a reader lists it.

    Parameters
    ----------
    name : str
        The signal's name, such as "II". It must not identify the patient.
    load : callable
        Returns the samples, with NaN in any gap. It takes no arguments, and is called only for the
        channels that are needed.
    unit : str, optional
        The unit of the samples: "V", "mV", "uV" or "counts". By default it is guessed.
    fs : float, optional
        The sampling rate in Hz, if the file states it.
    length : int, optional
        The number of samples that the file claims. It is checked before anything is loaded.
    sensor : str, optional
        A second name, such as the kind of sensor.
    preview : array of float, optional
        The first samples, if they are at hand. They help to choose among unnamed signals.
    start_time : datetime.datetime or datetime.time, optional
        When the first sample was taken.

    Examples
    --------
    >>> from ecgpipe import Channel
    >>> Channel("II", lambda: [0, 250, 1000], unit="uV", fs=250).load()
    [0, 250, 1000]
    """

    name: str
    load: Callable[[], Samples | ArrayLike]
    unit: str = ""
    fs: float | None = None
    length: int | None = None
    sensor: str = ""
    preview: Signal | None = None
    start_time: StartTime | None = None


class Reader(Protocol):
    """A stage of the group `reader`. It is built without arguments."""

    @property
    def suffixes(self) -> Collection[str]:
        """The suffixes, such as ".edf", by which this format's files are found in a folder."""

    def recognises(self, path: Path, start: bytes, /) -> bool:
        """Return whether a file has this format. `start` holds its first 64 kB."""

    def channels(self, path: Path, request: Request, /) -> list[Channel]:
        """Return the file's signals. Any exception is reported as a fault of the file."""


class SharesSuffixes(Protocol):
    """A reader whose suffixes, such as ".json", also occur on files that hold no recording."""

    shares_suffixes: bool
    """If true, a file in a folder is taken only if it is recognised and seems to hold an ECG."""
