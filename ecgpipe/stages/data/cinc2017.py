"""The training set of the PhysioNet/Computing in Cardiology Challenge 2017."""

from collections import Counter
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ecgpipe.core.errors import DataError
from ecgpipe.core.listing import abridged_list
from ecgpipe.core.types import Reference, Rhythm
from ecgpipe.io.record_labels import read_record_labels
from ecgpipe.stages.data.physionet import PhysioNetDatabase

if TYPE_CHECKING:
    from ecgpipe.io.download import Download

ARCHIVE = "training2017.zip"
LABEL_FILES = {"v1": "REFERENCE-original.csv", "v2": "REFERENCE.csv", "v3": "REFERENCE-v3.csv"}
RHYTHMS = {"N": "N", "A": "AFIB", "O": "OTHER", "~": "NOISE"}
V3_COUNTS = {"N": 5076, "A": 758, "O": 2415, "~": 279}


class Challenge2017(PhysioNetDatabase):
    """8,528 hand-held recordings of 9 to 61 s at 300 Hz (Clifford et al. 2017).

    Each record has one label, which becomes a rhythm episode that covers the whole record. Each
    record counts as a separate patient. No beats are annotated.
    """

    name = "cinc2017"
    title = "PhysioNet/CinC Challenge 2017"
    size = 8528
    default_lead = "ECG"
    subfolder = "training2017/"
    contents = f"{ARCHIVE}, unpacked, and {LABEL_FILES['v3']}"
    project = "challenge-2017"
    annotates_beats = False

    def __init__(
        self,
        url: str,
        root: str | None = None,
        labels: Literal["v1", "v2", "v3"] = "v3",
        records: list[str] | None = None,
    ) -> None:
        super().__init__(url, root, None, records)
        self.labels = labels

    @property
    def description(self) -> str:
        """The database's title, the number of records in use, and the version of the labels."""
        return f"{super().description}, labels {self.labels}"

    def records(self) -> list[str]:
        """Return the names of the records, after checking that each record has a label."""
        names = super().records()
        if unlabelled := [name for name in names if name not in self._labels]:
            raise DataError(
                f"{self._label_file} has no label for {abridged_list(unlabelled, limit=1)}.\n"
                f"Each record needs a line such as {unlabelled[0]},N. The file may be truncated."
            )
        return names

    def label(self, record: str) -> str:
        """Return a record's rhythm label without reading its signal."""
        return RHYTHMS[self._labels[record]]

    @cached_property
    def _label_file(self) -> Path:
        """The path of the chosen version of the labels.

        PhysioNet keeps version 3 beside the archive, and the earlier versions inside it.
        """
        name, record_folder = LABEL_FILES[self.labels], self._record_folder.absolute()
        unpacked = record_folder.name == self.subfolder.rstrip("/")
        for folder in [record_folder, record_folder.parent] if unpacked else [record_folder]:
            if (folder / name).is_file():
                return folder / name
        source = self.url if self.labels == "v3" else ARCHIVE
        raise DataError(
            f"labels={self.labels} needs {name}. Put it in {record_folder}, from {source}."
        )

    @cached_property
    def _labels(self) -> dict[str, str]:
        return read_record_labels(self._label_file, RHYTHMS)

    def _annotations(self, record: str) -> Path:
        return self._label_file

    def _reference(self, record: str, n_samples: int) -> Reference:
        return Reference(rhythms=(Rhythm(0, n_samples, self.label(record)),))

    def _fetch(self, download: "Download") -> None:
        download.unpack(ARCHIVE)
        path = download.fetch_unlisted(LABEL_FILES["v3"])
        try:
            _check_labels(path, [header.stem for header in download.folder.glob("[!.]*.hea")])
        except DataError as error:
            path.unlink()
            raise DataError(f"{download.url}{path.name} is damaged ({error})") from error


def _check_labels(path: Path, records: list[str]) -> None:
    """Raise `DataError` unless version 3 of the labels covers the records, in the known numbers."""
    labels = read_record_labels(path, RHYTHMS)
    if unlabelled := sorted({*records} - labels.keys()):
        raise DataError(f"it has no label for {abridged_list(unlabelled, limit=1)}")
    if len(labels) == sum(V3_COUNTS.values()) and Counter(labels.values()) != V3_COUNTS:
        raise DataError("its classes do not have their published numbers of records")
