"""Finding the reader of a file, among the registered plugins and the built-in readers."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from ecgpipe.core import entries
from ecgpipe.core.errors import ConfigError, DataError
from ecgpipe.core.reader import Reader
from ecgpipe.io.text import PROBE_BYTES, decoded

GROUP = "reader"
MEMBERS = ("suffixes", "recognises", "channels")
TEXT_READER = "table"  # reads any text that no reader recognises
SAMPLES_ADVICE = (
    "which holds a picture of the ECG and not its samples. Export the raw data from the device's "
    "app instead, as CSV, JSON, XML, EDF or DICOM"
)
# Formats that cannot be read, by a pattern of their first bytes. Each completes "The file is ...".
UNSUPPORTED = {
    rb"%PDF": f"a PDF, {SAMPLES_ADVICE}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|BM.{4}\0\0\0\0|RIFF.{4}WEBP|.{4}ftyp(hei|avif)"
    rb"|(<\?xml.*?)?<svg": f"an image, {SAMPLES_ADVICE}",
    rb".{16}SCPECG": "in SCP-ECG format. Export it as DICOM, HL7 aECG or EDF",
    rb"PK\x03\x04": "a zip archive. Unpack it",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a": "compressed. Unpack it",
}
MARKUP = re.compile(r"\s*<(\?xml|!|[A-Za-z][^>]*>.*</)", re.DOTALL)

Readers = Mapping[str, Reader]


def all_readers() -> dict[str, Reader]:
    """Return every reader by name, with the plugins first."""
    plugins = {}
    for (group, name), entry in entries.registered.items():
        if group == GROUP and entry.target is not None:
            try:
                plugins[name] = entry.target()
            except Exception as error:
                raise ConfigError(f"The plugin reader={name} cannot be built: {error}") from error
            if not all(hasattr(plugins[name], member) for member in MEMBERS):
                raise ConfigError(f"The plugin reader={name} needs {', '.join(MEMBERS)}.")
    return plugins | {name: one for name, one in _built_in().items() if name not in plugins}


@cache
def _built_in() -> Readers:
    configs = {name: entry.config for name, entry in entries.built_in(GROUP).items()}
    return {name: entries.imported(config["_target_"])() for name, config in configs.items()}


def start_of(path: Path) -> bytes:
    """Return the first bytes of a file, by which readers recognise it."""
    with path.open("rb") as file:
        return file.read(PROBE_BYTES)


def reader_name(path: Path, readers: Readers) -> str:
    """Return the name of the reader for a file, or raise `DataError` if there is none.

    A binary file that no reader recognises goes to the reader of its suffix, which can say what is
    wrong with it.
    """
    start = start_of(path)
    for name, reader in readers.items():
        try:
            if reader.recognises(path, start):
                return name
        except Exception as error:
            raise DataError(f"reader={name} failed to recognise files: {error!r}") from error
    for pattern, advice in UNSUPPORTED.items():
        if re.match(pattern, start[:2048], re.DOTALL):
            raise DataError(f"The file is {advice}.")
    text, suffix = decoded(start), path.suffix.lower()
    if MARKUP.match(text):
        raise DataError("The file is XML or HTML, but is neither HL7 aECG nor a GE MUSE export.")
    if "\0" not in text[:4096]:
        return TEXT_READER
    names = [name for name, reader in readers.items() if suffix and suffix in reader.suffixes]
    if names and names[-1] != TEXT_READER:
        return names[-1]
    raise DataError(
        f"A WFDB signal file needs its header, {path.stem}.hea, beside it."
        if suffix == ".dat"
        else "The file is neither text nor in a format that `ecgpipe stages reader` lists."
    )
