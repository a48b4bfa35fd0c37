"""Reading one ECG lead in mV from a file of any supported format."""

import math
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from numbers import Real
from pathlib import Path

import numpy as np

from ecgpipe.core.errors import ConfigError, DataError, EcgpipeError
from ecgpipe.core.types import Recording
from ecgpipe.io.readers import channel as limits
from ecgpipe.io.readers.channel import Channel, Request
from ecgpipe.io.readers.discovery import header_of
from ecgpipe.io.readers.leads import choose_lead, is_ecg
from ecgpipe.io.readers.units import LARGEST_VALUE, checked_unit, in_millivolts
from ecgpipe.io.text import open_text

# A format is recognised by a file's first bytes, whatever the file's name, or else by its suffix.
# The values are modules of this package.
SIGNATURES = {
    b"\x93NUMPY": "npy",
    b"MATLAB ": "mat",
    b"\x89HDF": "opensignals",
    b"\xffBIOSEMI": "edf",
}
SUFFIXES = {
    ".npy": "npy", ".mat": "mat", ".edf": "edf", ".bdf": "edf", ".rec": "edf",
    ".h5": "opensignals", ".hdf5": "opensignals",
}  # fmt: skip
# Formats that cannot be read. Each value completes the message "The file is ...".
UNSUPPORTED_SIGNATURES = {
    b"PK\3\4": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    b"\x1f\x8b": "compressed. Unpack it",
    b"%PDF": "a PDF. Export the samples, as CSV for example",
}


def read(
    path: str | os.PathLike[str],
    fs: float | None = None,
    lead: str | None = None,
    units: str | None = None,
) -> Recording:
    """Read one ECG lead from a file, and return it in mV.

    The file may be WFDB, EDF, BDF, OpenSignals (text or HDF5), NumPy, MATLAB, or a text table such
    as a CSV file or an Apple Watch or Polar export. Reference annotations are not read. A
    `UserWarning` is issued if the lead or the units had to be guessed, or if an argument disagrees
    with the file.

    Parameters
    ----------
    path : str or path-like
        The file. A WFDB record may be named by its header, by a signal file, or without a suffix.
    fs : float, optional
        The sampling rate in Hz, for a file that neither states a rate nor has a time column. If
        the file has its own rate, that rate is used.
    lead : str, optional
        The name of the signal to read, or its number counting from 1. The default is lead II,
        else lead I, else the first ECG lead.
    units : str, optional
        The units of the stored values: `"V"`, `"mV"`, `"uV"` or `"counts"`. They take precedence
        over the units that the file states. If neither gives units, they are guessed from the
        signal's amplitude. Counts have no known gain, and are scaled to a QRS of about 1 mV.

    Returns
    -------
    Recording
        The signal in mV, with NaN in any gap, and its sampling rate and lead name.

    Raises
    ------
    EcgpipeError
        If an argument is invalid, the file is missing, damaged or too large, no ECG lead is
        found, or the sampling rate is unknown or outside 100 to 10,000 Hz.

    Examples
    --------
    >>> from pathlib import Path
    >>> import ecgpipe
    >>> rows = ["time,II (uV)", "0.000,0", "0.004,250", "0.008,1000", "0.012,-125"]
    >>> _ = Path("ecg.csv").write_text("\\n".join(rows))
    >>> recording = ecgpipe.read("ecg.csv")
    >>> recording.lead, recording.fs
    ('II', 250.0)
    >>> recording.signal.tolist()
    [0.0, 0.25, 1.0, -0.125]
    """
    request = checked_request(fs, lead, units)
    recording = read_file(Path(path), request)
    for note in request.notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return recording


def checked_request(fs: float | None, lead: str | None, units: str | None) -> Request:
    """Return the user's reading options as a `Request`; raise `ConfigError` if any is invalid."""
    if fs is not None and not (isinstance(fs, Real) and 0 < fs < math.inf):
        raise ConfigError(f"--fs must be the sampling rate in Hz, but is {fs!r}.")
    return Request(
        None if fs is None else float(fs),
        None if lead is None else str(lead),
        None if units is None else checked_unit(units),
    )


def read_file(path: Path, request: Request) -> Recording:
    """Return one ECG lead of a file in mV, and append any warnings to `request.notes`."""
    with _errors_with_path(path):
        return _loaded(choose_lead(_channels(path, request), request), request)


def other_leads(path: Path, request: Request, chosen: str) -> Iterator[Recording]:
    """Yield each ECG lead of a file, other than the one named `chosen`.

    A lead that cannot be read is left out, with a warning in `request.notes`.
    """
    quiet = replace(request, notes=[])
    with _errors_with_path(path):
        channels = _channels(path, quiet)
    for channel in channels:
        if channel.name != chosen and (is_ecg(channel.name) or is_ecg(channel.sensor)):
            try:
                with _errors_with_path(path):
                    yield _loaded(channel, quiet)
            except DataError as error:
                request.notes.append(f"The lead {channel.name} cannot be shown. {error}")


def _channels(path: Path, request: Request) -> list[Channel]:
    header = header_of(path.expanduser())
    path = header or path.expanduser()
    _check_file(path)
    reader = import_module(f"{__package__}.{'wfdb_file' if header else _reader_module(path)}")
    channels: list[Channel] = reader.channels(path, request)
    return channels


def _loaded(channel: Channel, request: Request) -> Recording:
    """Return a channel's samples in mV."""
    if channel.fs is not None:
        limits.check_rate(channel.fs)
    limits.check_length(channel.length or 0, channel.fs or request.fs)
    values, fs_from_times = channel.load()
    if not len(values):
        raise DataError("The file holds no samples.")
    fs = _sampling_rate(channel.fs or fs_from_times, request)
    limits.check_length(len(values), fs)
    values[(values > LARGEST_VALUE) | (values < -LARGEST_VALUE)] = np.nan
    if np.isnan(values[0]) and np.isnan(values).all():
        request.notes.append(
            f"The signal {channel.name} has no values. Choose another with --lead NAME."
        )
    signal = in_millivolts(values, fs, channel.unit, request)
    return Recording(signal, fs, channel.name, start_time=channel.start_time)


def _check_file(path: Path) -> None:
    """Raise `DataError` unless the path is a regular file of 1 to `MAX_FILE_BYTES` bytes."""
    if path.is_dir():
        raise DataError("This is a folder. Name one recording in it.")
    if not path.is_file():
        raise DataError(
            "This is not a regular file." if path.exists() else "There is no such file."
        )
    if not (size := path.stat().st_size):
        raise DataError("The file is empty.")
    if size > limits.MAX_FILE_BYTES:
        raise DataError(
            f"The file has {size / 1e9:,.0f} GB, but the limit is "
            f"{limits.MAX_FILE_BYTES / 1e9:.0f} GB."
        )


def _reader_module(path: Path) -> str:
    """Return the name of the module in this package that reads the file's format."""
    with path.open("rb") as file:
        start = file.read(16)
    for signature, advice in UNSUPPORTED_SIGNATURES.items():
        if start.startswith(signature):
            raise DataError(f"The file is {advice}.")
    matching = (name for signature, name in SIGNATURES.items() if start.startswith(signature))
    if name := next(matching, SUFFIXES.get(path.suffix.lower())):
        return name
    with open_text(path) as text:
        head = text.read(4096)
    if "\0" in head:
        is_wfdb_signal = path.suffix.lower() == ".dat"
        raise DataError(
            f"A WFDB signal file needs its header, {path.stem}.hea, beside it."
            if is_wfdb_signal
            else "The file is neither text nor in a supported binary format "
            "(EDF, BDF, HDF5, NumPy or MATLAB)."
        )
    return "opensignals" if "# OpenSignals" in head else "table.columns"


def _sampling_rate(file_fs: float | None, request: Request) -> float:
    """Return the file's own sampling rate, or else the rate that the user gave."""
    if (fs := file_fs or request.fs) is None:
        raise DataError("The file does not state its sampling rate. Give the rate with --fs HZ.")
    if request.fs is not None and abs(request.fs / fs - 1) > limits.RATE_TOLERANCE:
        request.notes.append(
            f"The file's sampling rate is {fs:g} Hz, which disagrees with --fs {request.fs:g}. "
            "The file's rate is used."
        )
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
