"""Reading one ECG lead in mV from a file of any supported format."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Self

import numpy as np

from ecgpipe.core.errors import ConfigError, DataError, EcgpipeError
from ecgpipe.core.reader import Channel, Request, Samples
from ecgpipe.core.types import Recording
from ecgpipe.io.readers import limits
from ecgpipe.io.readers.formats import Readers, all_readers, reader_name
from ecgpipe.io.readers.lead_choice import ChosenLead, choose_lead
from ecgpipe.io.readers.leads import NameRank, is_ecg, name_rank
from ecgpipe.io.readers.limits import parsed_as
from ecgpipe.io.readers.missing import mark_missing
from ecgpipe.io.readers.units import checked_unit, in_millivolts
from ecgpipe.io.wfdb_header import header_of


def checked_request(fs: float | None, lead: str | None, units: str | None) -> Request:
    """Return the user's reading options as a `Request`; raise `ConfigError` if any is invalid."""
    if fs is not None and not (isinstance(fs, Real) and 0 < fs < math.inf):
        raise ConfigError(f"--fs must be the sampling rate in Hz, but is {fs!r}.")
    return Request(
        None if fs is None else float(fs),
        None if lead is None else str(lead),
        None if units is None else checked_unit(units),
    )


def read_file(path: Path, request: Request, readers: Readers | None = None) -> Recording:
    """Return one ECG lead of a file in mV, and append any warnings to `request.notes`."""
    opened = OpenedFile.of(path, request, readers)
    # If the only signal is named as an ECG, examining it could change no choice and no warning.
    by_name = len(opened.channels) == 1 and name_rank(opened.channels[0]) <= NameRank.ECG
    return opened.chosen(by_name).recording


@dataclass(frozen=True)
class OpenedFile:
    """A file whose channels have been listed. `format` is the name of its reader."""

    path: Path
    format: str
    channels: list[Channel]
    request: Request

    @classmethod
    def of(cls, path: Path, request: Request, readers: Readers | None = None) -> Self:
        """List the channels of a file. By default, every registered reader is tried."""
        readers = all_readers() if readers is None else readers
        with _errors_with_path(path):
            file = header_of(path.expanduser()) or path.expanduser()
            _check_file(file)
            name = reader_name(file, readers)
            with parsed_as(name):
                channels = list(readers[name].channels(file, request))
            if not all(isinstance(one, Channel) and isinstance(one.name, str) for one in channels):
                raise DataError(f"reader={name} must return a list of named ecgpipe.Channel.")
            if not channels:
                raise DataError("The file holds no signal.")
        return cls(path, name, channels, request)

    def chosen(self, by_name: bool = False) -> ChosenLead:
        """Load the lead to analyse. With `by_name`, its signal is not checked."""
        with _errors_with_path(self.path):
            return choose_lead(self.channels, self.request, self._load, by_name)

    def other_leads(self, chosen: Channel) -> Iterator[Recording]:
        """Yield each further ECG lead. One that cannot be read is left out, with a warning."""
        notes = self.request.notes
        for channel in self.channels:
            if channel is not chosen and (is_ecg(channel.name) or is_ecg(channel.sensor)):
                earlier = len(notes)
                try:
                    with _errors_with_path(self.path):
                        yield self._load(channel)
                    del notes[earlier:]
                except DataError as error:
                    notes[earlier:] = [f"The lead {channel.name} cannot be shown. {error}"]

    def _load(self, channel: Channel) -> Recording:
        """Return a channel's samples in mV."""
        request = self.request
        with parsed_as(self.format):
            if channel.fs is not None:
                limits.check_rate(channel.fs)
            limits.check_length(channel.length or 0, channel.fs or request.fs)
            loaded = channel.load()
            values, inferred_fs = (
                loaded if isinstance(loaded, Samples) else (np.array(loaded, np.float64), None)
            )
        if values.ndim != 1 or not len(values):
            raise DataError("The file holds no samples." if not values.size else "It is not 1-D.")
        fs = _sampling_rate(channel.fs, inferred_fs, request)
        limits.check_length(len(values), fs)
        mark_missing(values, request)
        if np.isnan(values[0]) and np.isnan(values).all():
            request.notes.append(
                f"The signal {channel.name} has no values. Choose another with --lead NAME."
            )
        signal = in_millivolts(values, fs, channel.unit, request)
        return Recording(signal, fs, channel.name, start_time=channel.start_time)


def _check_file(path: Path) -> None:
    """Raise `DataError` unless the path is a regular file that is neither empty nor too large."""
    if path.is_dir():
        raise DataError("This is a folder. Name one recording in it.")
    if not path.is_file():
        raise DataError(
            "This is not a regular file." if path.exists() else "There is no such file."
        )
    if not path.stat().st_size:
        raise DataError("The file is empty.")
    limits.check_size(path, limits.MAX_FILE_BYTES)


def _sampling_rate(stated: float | None, inferred: float | None, request: Request) -> float:
    """Return the rate that the file states, or else the user's rate, or else the inferred rate."""
    if (fs := stated or request.fs or inferred) is None:
        raise DataError("The file does not state its sampling rate. Give the rate with --fs HZ.")
    if stated and limits.rates_differ(stated, request.fs):
        request.notes.append(
            f"The file's sampling rate is {fs:g} Hz, which disagrees with --fs {request.fs:g}. "
            "The file's rate is used."
        )
    if limits.rates_differ(fs, inferred):
        given = f"The file states {fs:g} Hz" if stated else f"--fs gives {fs:g} Hz"
        request.notes.append(f"{given}, which is used, but the file suggests {inferred:g} Hz.")
    limits.check_rate(fs)
    return float(fs)


@contextmanager
def _errors_with_path(path: Path) -> Iterator[None]:
    """Prefix the path to errors in the block, and turn system errors into `DataError`."""
    try:
        with np.errstate(all="ignore"):
            yield
    except EcgpipeError as error:
        raise type(error)(f"{path}: {error}") from error
    except OSError as error:
        raise DataError(f"{path}: The file cannot be read ({error.strerror or error}).") from error
    except MemoryError as error:
        raise DataError(
            f"{path}: The recording does not fit in this machine's memory. Split the file."
        ) from error
