"""`ecgpipe.read`, which reads a file with the built-in readers and those of installed plugins."""

import os
import warnings
from pathlib import Path

from ecgpipe.config.plugins import load_plugins
from ecgpipe.core.types import Recording
from ecgpipe.io.readers.reading import checked_request, read_file


def read(
    path: str | os.PathLike[str],
    fs: float | None = None,
    lead: str | None = None,
    units: str | None = None,
) -> Recording:
    """Read one ECG lead from a file, and return it in mV.

    The file may have any format that `ecgpipe stages reader` lists, such as WFDB, EDF, DICOM, a
    text table or the export of a watch. Reference annotations are not read. A
    `UserWarning` is issued if the lead or the units had to be guessed, or if an argument disagrees
    with the file.

    Parameters
    ----------
    path : str or path-like
        The file. A WFDB record may be named by its header, by a signal file, or without a suffix.
    fs : float, optional
        The sampling rate in Hz. It overrules a rate that is inferred, as from a time column, but
        not a rate that the file states.
    lead : str, optional
        The name of the signal to read, or its number counting from 1. The default is lead II,
        else lead I, else the first ECG lead, unless that is off and another lead is clean.
    units : str, optional
        The units of the stored values: `"V"`, `"mV"`, `"uV"` or `"counts"`. They take precedence
        over the units that the file states. If neither gives units, they are guessed from the
        signal's amplitude. Counts have no known gain, and are scaled to a QRS of about 1 mV.

    Returns
    -------
    Recording
        The signal in mV, with NaN in any gap, and its sampling rate, lead name and start time.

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
    load_plugins()
    request = checked_request(fs, lead, units)
    recording = read_file(Path(path), request)
    for note in request.notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return recording
