"""PTB-XL, the 12-lead database of the Physikalisch-Technische Bundesanstalt."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Literal

from ecgpipe.core.errors import ConfigError, DataError, alternatives
from ecgpipe.io.ptbxl_tables import PtbXlEntry, read_diagnostic_classes, read_entries
from ecgpipe.stages.data.diagnoses import DiagnosisDatabase

if TYPE_CHECKING:
    from ecgpipe.io.download import Download

ENTRIES, STATEMENTS = "ptbxl_database.csv", "scp_statements.csv"


class PtbXl(DiagnosisDatabase):
    """21,799 twelve-lead records of 10 s from 18,869 patients (Wagner et al. 2020).

    A record's name is its `ecg_id`. Its diagnoses are its SCP-ECG statements, whatever their
    likelihood, and their diagnostic classes NORM, MI, STTC, CD and HYP. `fs` chooses between the
    two sampling rates at which the records are published.
    """

    name = "ptbxl"
    project = "ptb-xl"
    title = "PTB-XL"
    size = 21799
    contents = f"{ENTRIES}, {STATEMENTS} and the folder records500 or records100"
    annotators = ()
    rhythm_labels: ClassVar[dict[str, list[str]]] = {
        "AFIB": ["AFIB"],
        "AFL": ["AFLT"],
        "SVTA": ["SVTAC", "PSVT"],
        "P": ["PACE"],
        "SBR": ["SBRAD"],
        "STACH": ["STACH"],
        "N": ["SR", "SARRH"],
    }

    def __init__(
        self,
        url: str,
        root: str | None = None,
        lead: str | None = None,
        records: list[str] | None = None,
        labels: dict[str, list[str]] | None = None,
        fs: Literal[100, 500] = 500,
    ) -> None:
        super().__init__(url, root, lead, records, labels)
        self.fs = fs

    def present(self) -> list[str]:
        """Return the records that the database's table lists."""
        return list(self._entries) if (self.folder / ENTRIES).is_file() else []

    def records(self) -> list[str]:
        """Return the records to use, after checking the codes of `labels` and the rate."""
        names = super().records()
        if not (self.folder / f"records{self.fs}").is_dir():
            raise DataError(
                f"{self.folder} lacks the folder records{self.fs}. Add it from {self.url}, or "
                "choose the other rate with data.ptbxl.fs."
            )
        known = {*self._classes, *self._classes.values()} - {""}
        for code in (code for codes in self.labels.values() for code in codes):
            if code not in known and self.labels is not self.rhythm_labels:
                raise ConfigError(
                    f"labels has the unknown code {code}.\n{alternatives(code, known)}"
                )
        return names

    def patient(self, record: str) -> str:
        """Return the record's `patient_id`."""
        return self._entries[record].patient

    def codes(self, record: str) -> list[str]:
        """Return a record's statements, and the diagnostic class of each that has one."""
        statements = self._entries[record].codes
        return [*statements, *filter(None, map(self._classes.get, statements))]

    def published_fold(self, record: str) -> int:
        """Return the record's `strat_fold`, from 1 to 10."""
        return self._entries[record].fold

    def fingerprint(self, record: str) -> str:
        """Return what the tables say of a record, so that the cache need not hash them whole."""
        return repr((self.patient(record), self.codes(record)))

    @cached_property
    def _entries(self) -> dict[str, PtbXlEntry]:
        entries, faults = read_entries(self.folder / ENTRIES)
        self.damaged |= faults
        return entries

    @cached_property
    def _classes(self) -> dict[str, str]:
        return read_diagnostic_classes(self.folder / STATEMENTS)

    def _header(self, record: str) -> Path:
        return self.folder / f"{self._entries[record].paths[self.fs]}.hea"

    def _fetch(self, download: "Download") -> None:
        download.fetch(STATEMENTS)
        entries, _ = read_entries(download.fetch(ENTRIES))
        paths = (entry.paths[self.fs] for entry in entries.values())
        download.fetch_all([name for path in paths for name in self._remote_files(path)])
