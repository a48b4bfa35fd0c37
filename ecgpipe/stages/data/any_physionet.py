"""Any of PhysioNet's WFDB databases, by its name."""

import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from ecgpipe.core.errors import ConfigError, DataError
from ecgpipe.core.types import Recording, Reference
from ecgpipe.io import wfdb_header
from ecgpipe.io.formats.wfdb_file import WfdbReader
from ecgpipe.io.readers.reading import OpenedFile, checked_request
from ecgpipe.io.wfdb_record import read_reference
from ecgpipe.stages.data.copies import find_copy
from ecgpipe.stages.data.mitdb import MitBihArrhythmia
from ecgpipe.stages.data.nstdb import NoiseStressTest
from ecgpipe.stages.data.physionet import PhysioNetDatabase

if TYPE_CHECKING:
    from ecgpipe.io.download import Download

FIRST_VERSION = "1.0.0"
NAME_PATTERN = re.compile(r"(\w[\w-]*)(?:/(\d+(?:\.\d+)*))?/?")
PATIENT_COMMENT = re.compile(r"(?:patient|subject)(?: ?id)?[\s:=#]+(\S*\d\S*)", re.IGNORECASE)
# The databases whose records share patients without saying so in their headers.
KNOWN_PATIENTS = {"mitdb": MitBihArrhythmia, "nstdb": NoiseStressTest}


class AnyPhysioNet(PhysioNetDatabase):
    """The WFDB database that PhysioNet publishes as `name`, such as `incartdb/1.0.0`.

    `annotator` is the suffix of the annotation files. `beat_annotator` is that of other files with
    the beats, such as `qrs` in afdb. Without `lead`, the lead is chosen as in `ecgpipe.read`.

    A record's patient comes from `patients`, which maps records to patients, or from a comment such
    as `# patient 12` in its header. Otherwise each record is a separate patient. A patient's name
    begins with the database's, unless `patients` names another database, as in `mitdb/100`.
    """

    skips_damaged = True
    patients_from = ""

    def __init__(
        self,
        url: str,
        name: str | None = None,
        root: str | None = None,
        lead: str | None = None,
        records: list[str] | None = None,
        annotator: str = "atr",
        beat_annotator: str | None = None,
        patients: dict[str, str] | None = None,
    ) -> None:
        if not (parts := NAME_PATTERN.fullmatch(name or "physionet")):
            raise ConfigError(f"name={name} should be a name and a version, as in afdb/1.0.0.")
        self.name, self.version = parts[1], parts[2] or FIRST_VERSION
        super().__init__(f"{url.rstrip('/')}/{self.name}/{self.version}/", root, lead, records)
        self.is_named = name is not None
        self.annotator, self.beat_annotator = annotator, beat_annotator
        self.patients = patients or {}
        self._known = KNOWN_PATIENTS[self.name](url) if self.name in KNOWN_PATIENTS else None
        self.noise_records = self._known.noise_records if self._known else ()

    @cached_property
    def folder(self) -> Path:
        """The database's folder, whose name includes any version after the first."""
        own = self.name if self.version == FIRST_VERSION else f"{self.name}-{self.version}"
        return find_copy(self.root, own, self.name, self.version)

    @property
    def size(self) -> int:  # type: ignore[override]
        """The number of records that the copy lists."""
        return len(self.present())

    @property
    def title(self) -> str:  # type: ignore[override]
        """The database's name and version, or the name of its folder."""
        return f"PhysioNet's {self.name} {self.version}" if self.is_named else self.folder.name

    def present(self) -> list[str]:
        """Return the path of each record in the folder, following nested RECORDS files."""
        if not self.is_named and self.root is None:
            raise ConfigError("Name a database, as in data.physionet.name=incartdb/1.0.0.")
        if not (self.folder / "RECORDS").is_file():
            return super().present()
        paths = wfdb_header.nested_records(lambda folder: self.folder / folder / "RECORDS")
        return [path for path in paths if path not in self.noise_records]

    def files(self, record: str) -> list[Path]:
        """Return the paths of a record's headers, signal files and annotations."""
        annotations = [self.folder / f"{record}.{suffix}" for suffix in self._suffixes]
        return [*_record_files(self._header(record)), *annotations]

    def load(self, record: str) -> Recording:
        """Return one lead of a record, with its patient and its reference annotations."""
        request, readers = checked_request(None, self.lead, None), {"wfdb": WfdbReader()}
        recording = (
            OpenedFile.of(self._header(record), request, readers).chosen(by_name=True).recording
        )
        references: list[Reference] = [
            read_reference(self.folder / f"{record}.{suffix}", len(recording.signal), recording.fs)
            for suffix in self._suffixes
        ]
        reference = replace(
            references[0], beats=references[-1].beats, symbols=references[-1].symbols
        )
        return replace(recording, patient=self.patient(record), reference=reference)

    def patient(self, record: str) -> str:
        """Return the record's patient together with the database, as in "incartdb/12"."""
        database, patient = self.name, self.patients.get(record)
        if patient is not None:
            return patient if "/" in patient else f"{database}/{patient}"
        if self._known:
            return (
                f"{getattr(self._known, 'patients_from', database)}/{self._known.patient(record)}"
            )
        stated = map(PATIENT_COMMENT.fullmatch, wfdb_header.comments(self._header(record)))
        return f"{database}/{next((match[1] for match in stated if match), record)}"

    @property
    def _setting(self) -> str:
        return "data.physionet"

    @property
    def _suffixes(self) -> list[str]:
        return [suffix.lstrip(".") for suffix in (self.annotator, self.beat_annotator) if suffix]

    def _leads(self, record: str) -> list[str]:
        header = self._header(record)
        return wfdb_header.lead_names(next(iter(wfdb_header.segments(header)), header))

    def _fetch(self, download: "Download") -> None:
        """Download the records with all their annotations, so that `annotator` may be changed."""
        records, published = download.records(), download.checksums
        headers = [name for record in records if (name := f"{record}.hea") in published]
        if not headers:
            raise DataError(f"{download.url} has no WFDB records with checksums")

        def published_names(paths: list[Path]) -> list[str]:
            names = (path.relative_to(download.folder).as_posix() for path in paths)
            return [name for name in names if name in published]

        download.fetch_all(headers)
        parts = [part for name in headers for part in wfdb_header.segments(download.folder / name)]
        download.fetch_all(segments := published_names(parts))
        signals = [f for name in headers + segments for f in _signal_files(download.folder / name)]
        stems = {*records}
        beside = [name for name in published if str(PurePosixPath(name).with_suffix("")) in stems]
        download.fetch_all(published_names(signals) + beside)


def _signal_files(header: Path) -> list[Path]:
    """Return the signal files of a header, of which that of a multi-segment record has none."""
    files = [] if wfdb_header.segments(header) else wfdb_header.signal_files(header)
    return [file for file in files if file.name != wfdb_header.NO_FILE]


def _record_files(header: Path) -> list[Path]:
    headers = [header, *wfdb_header.segments(header)]
    return [*headers, *(file for part in headers for file in _signal_files(part))]
