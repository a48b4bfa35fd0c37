"""The 12-lead database of Chapman University, Shaoxing People's Hospital and Ningbo Hospital."""

import re
from functools import cached_property
from pathlib import Path
from typing import ClassVar

from ecgpipe.core.errors import DataError
from ecgpipe.io.wfdb_header import check_signal_count, comments, nested_records
from ecgpipe.stages.data.diagnoses import DiagnosisDatabase


class ChapmanShaoxing(DiagnosisDatabase):
    """45,152 twelve-lead records of 10 s at 500 Hz (Zheng et al. 2020, 2022).

    The diagnoses are the SNOMED CT codes in each header. Every record is from another patient.
    """

    name = "chapman"
    project = "ecg-arrhythmia"
    title = "Chapman-Shaoxing and Ningbo 12-lead database"
    size = 45152
    contents = "RECORDS and the folder WFDBRecords"
    annotators = ()
    signal_suffix = "mat"
    rhythm_labels: ClassVar[dict[str, list[str]]] = {
        "AFIB": ["164889003"],
        "AFL": ["164890007"],
        # supraventricular, atrial, AV nodal re-entrant and AV re-entrant tachycardia
        "SVTA": ["426761007", "713422000", "233896004", "233897008"],
        "SBR": ["426177001"],
        "STACH": ["427084000"],
        "N": ["427393009", "426783006"],  # sinus arrhythmia and sinus rhythm
    }

    def present(self) -> list[str]:
        """Return the records in the folder, except those whose header is malformed."""
        return list(self._headers) if (self.folder / "RECORDS").is_file() else []

    def codes(self, record: str) -> list[str]:
        """Return the SNOMED CT codes in a record's header."""
        diagnoses = [note for note in comments(self._header(record)) if note.startswith("Dx:")]
        if not diagnoses:
            raise DataError(f"{self._header(record)} has no line #Dx. It may be truncated.")
        return re.findall(r"\d+", diagnoses[0])

    @cached_property
    def _headers(self) -> dict[str, Path]:
        headers = {}
        for path in nested_records(lambda folder: self.folder / folder / "RECORDS"):
            name, header = path.rpartition("/")[2], self.folder / f"{path}.hea"
            try:
                check_signal_count(header)
                headers[name] = header
            except DataError as error:
                self.damaged[name] = str(error)
        return headers

    def _header(self, record: str) -> Path:
        return self._headers[record]
