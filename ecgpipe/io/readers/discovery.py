"""Finding the recordings in a folder."""

import os
import re
from pathlib import Path

import numpy as np

from ecgpipe.core.abilities import supports
from ecgpipe.core.errors import EcgpipeError, NoSignal
from ecgpipe.core.reader import Channel, Reader, Request, SharesSuffixes
from ecgpipe.io.readers.formats import Readers, all_readers, start_of
from ecgpipe.io.readers.leads import NameRank, is_spiky, name_rank
from ecgpipe.io.readers.limits import parsed_as
from ecgpipe.io.wfdb_header import parts_of

SHORTEST_SAMPLES = 300  # a shorter column of a workbook or a JSON file is taken for other data
LABEL_TABLE = re.compile(r"(labels?|reference([-_].*)?)\.(csv|tsv|txt)", re.IGNORECASE)
DOCUMENTATION_FILE = re.compile(
    r"(readme|licen[cs]e|sha\d+sums|records|annotators)\.txt|summary\.csv|.*\.answers\.json",
    re.IGNORECASE,
)
RESULTS_MARKER = ".ecgpipe"  # a file of this name marks a folder of ecgpipe's results


def recordings_in(folder: Path, readers: Readers | None = None) -> list[Path]:
    """Return the sorted paths of the recordings in a folder and its subfolders.

    A WFDB record is represented by its header alone. Hidden files, label tables, documentation and
    ecgpipe's own result folders are skipped. So is a file of a format that has other uses too,
    such as JSON, if it holds no ECG or has the name of another recording.
    """
    plain: set[str] = set()
    shared: dict[str, list[Reader]] = {}
    for reader in (all_readers() if readers is None else readers).values():
        shares = supports(reader, SharesSuffixes) and reader.shares_suffixes
        for suffix in map(str.lower, reader.suffixes):
            if shares:
                shared.setdefault(suffix, []).append(reader)
            else:
                plain.add(suffix)
    found: list[Path] = []
    for parent, folders, names in os.walk(folder):
        if RESULTS_MARKER in names:
            folders.clear()
            continue
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        files = [Path(parent, name) for name in names if _may_be_recording(name)]
        paths = {path for path in files if path.suffix.lower() in plain}
        stems = {path.stem for path in paths}
        paths |= {
            path
            for path in files
            if path.suffix.lower() in shared and path.stem not in stems and path.is_file()
            if _holds_ecg(path, shared[path.suffix.lower()])
        }
        for header in [path for path in paths if path.suffix == ".hea"]:
            paths -= parts_of(header) - {header}
        found += paths
    return sorted(found)


def _may_be_recording(name: str) -> bool:
    excluded = (
        name.startswith((".", "~$"))
        or LABEL_TABLE.fullmatch(name)
        or DOCUMENTATION_FILE.fullmatch(name)
    )
    return not excluded


def _holds_ecg(path: Path, readers: list[Reader]) -> bool:
    """Return whether one of the readers recognises a file, and lists a signal that may be an ECG.

    A file that is recognised but damaged counts too, so that reading it reports the damage.
    """
    for reader in readers:
        try:
            if reader.recognises(path, start_of(path)):
                with np.errstate(all="ignore"), parsed_as(path.suffix):
                    return any(map(_may_be_ecg, reader.channels(path, Request())))
        except NoSignal:
            return False
        except (EcgpipeError, OSError):
            return True
    return False


def _may_be_ecg(channel: Channel) -> bool:
    preview, rank = channel.preview, name_rank(channel)
    if preview is None:
        return rank != NameRank.OTHER_SENSOR
    return len(preview) >= SHORTEST_SAMPLES and (rank <= NameRank.ECG or is_spiky(preview))
