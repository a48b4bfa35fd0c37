"""The base class of the data sources for PhysioNet's WFDB databases."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from ecgpipe.core.errors import ConfigError, DataError, alternatives
from ecgpipe.core.listing import abridged_list
from ecgpipe.core.types import Recording, Reference
from ecgpipe.io.wfdb_header import lead_names, listed_records, read_header, signal_files
from ecgpipe.io.wfdb_record import read_lead, read_reference
from ecgpipe.stages.data.copies import find_copy

if TYPE_CHECKING:
    from ecgpipe.io.download import Download

LARGE_DATABASE = 100  # from this many records, one that is damaged does not stop a run


class PhysioNetDatabase:
    """A folder of WFDB records, which is downloaded on first use unless `root` names a copy.

    If `lead` is given, records that lack this lead are left out. Otherwise the database's default
    lead is read, or the first signal of a record that lacks the default lead. `records` restricts
    the source to the named records.
    """

    name: str
    title: str
    size: int  # the number of records in a complete copy
    default_lead: ClassVar[str]
    project: ClassVar[str] = ""  # the database's name at PhysioNet, if it differs from `name`
    subfolder: ClassVar[str] = ""  # the folder of the records within a copy, if any
    contents: ClassVar[str] = "RECORDS, *.hea, *.dat, annotations"  # named in error messages
    annotators: ClassVar[tuple[str, ...]] = ("atr",)  # the suffixes of the annotation files
    noise_records: tuple[str, ...] = ()  # pure noise: downloaded, but not used as records
    signal_suffix: ClassVar[str] = "dat"
    checksum_file: ClassVar[str] = "SHA256SUMS.txt"

    def __init__(
        self,
        url: str,
        root: str | None = None,
        lead: str | None = None,
        records: list[str] | None = None,
    ) -> None:
        self.url = url
        self.root = root
        self.lead = lead
        self.chosen = records
        self.damaged: dict[str, str] = {}  # why each record was left out while listing them

    @property
    def skips_damaged(self) -> bool:
        """Whether a run leaves out a damaged record, because the database is large."""
        return self.size >= LARGE_DATABASE

    @cached_property
    def folder(self) -> Path:
        """The database's folder: in `root`, else in ECGPIPE_DATA, else in the user's cache.

        `root` may be the database's folder itself or its parent.
        """
        return find_copy(self.root, self.name, self.project or self.name)

    @property
    def description(self) -> str:
        """The database's title, the number of records in use, and any chosen lead."""
        lead = f" with lead {self.lead}" if self.lead else ""
        return f"{self.title}, {len(self.records())} of {self.size} records{lead}"

    def present(self) -> list[str]:
        """Return the names of the records in the folder, without downloading anything."""
        lists = [folder / "RECORDS" for folder in (self.folder, self._record_folder)]
        if path := next((path for path in lists if path.is_file()), None):
            names = [name.removeprefix(self.subfolder) for name in listed_records(path)]
        else:
            names = sorted(path.stem for path in self._record_folder.glob("[!.]*.hea"))
        return [name for name in names if name not in self.noise_records]

    def records(self) -> list[str]:
        """Return the names of the records to use, and download the database if it is absent."""
        return list(self._records)

    @cached_property
    def _records(self) -> list[str]:
        names = self.present() or self._download()
        if self.chosen is not None:
            known, chosen = {*names, *self.damaged}, {*self.chosen}
            for name in self.chosen:
                if name not in known:
                    choices = alternatives(name, names) if len(names) < LARGE_DATABASE else ""
                    choices = choices or f"Its records include {abridged_list(names)}."
                    raise ConfigError(f"{self.folder} has no record {name}.\n{choices}")
            names = [name for name in names if name in chosen]
            self.damaged = {name: why for name, why in self.damaged.items() if name in chosen}
        return names if self.lead is None else self._with_lead(names, self.lead)

    def files(self, record: str) -> list[Path]:
        """Return the paths of a record's header, signal files and annotations."""
        header = self._header(record)
        return [header, *signal_files(header), self._annotations(record)]

    def load(self, record: str) -> Recording:
        """Return one lead of a record, with its patient and its reference annotations."""
        header = self._header(record)
        leads, wanted = [lead.lower() for lead in lead_names(header)], self._wanted_lead
        channel = leads.index(wanted) if wanted in leads else 0
        recording = read_lead(header, channel)
        reference = self._reference(record, len(recording.signal))
        return replace(recording, patient=self.patient(record), reference=reference)

    def patient(self, record: str) -> str:
        """Return the record's patient. By default, each record is a separate patient."""
        return record

    @property
    def _wanted_lead(self) -> str:
        return (self.lead or self.default_lead).lower()

    @property
    def _record_folder(self) -> Path:
        inner = self.folder / self.subfolder
        return inner if inner.is_dir() else self.folder

    def _header(self, record: str) -> Path:
        return self._record_folder / f"{record}.hea"

    def _annotations(self, record: str) -> Path:
        return self._record_folder / f"{record}.atr"

    def _reference(self, record: str, n_samples: int) -> Reference:
        return read_reference(self._annotations(record), n_samples)

    def _remote_files(self, listed: str) -> list[str]:
        """Return the files to download for one entry of the RECORDS file."""
        annotators = () if listed in self.noise_records else self.annotators
        return [f"{listed}.{suffix}" for suffix in ("hea", self.signal_suffix, *annotators)]

    def _with_lead(self, names: list[str], lead: str) -> list[str]:
        """Return the records that have the lead, or raise `ConfigError` if none has it."""
        kept, seen = [], set()
        for name in names:
            try:
                leads = self._leads(name)
                seen.update(leads)
                if lead.lower() in map(str.lower, leads):
                    kept.append(name)
                elif not leads or not all(leads):
                    read_header(self._header(name))  # a damaged header may have lost the lead
            except DataError as error:
                if not self.skips_damaged:
                    raise
                self.damaged[name] = str(error)
        if not kept:
            raise ConfigError(f"No record has the lead {lead}.\n{alternatives(lead, seen)}")
        return kept

    def _leads(self, record: str) -> list[str]:
        return lead_names(self._header(record))

    def _fetch(self, download: "Download") -> None:
        """Download the database's files into the staging folder."""
        download.fetch_all(
            [name for path in download.records() for name in self._remote_files(path)]
        )

    @property
    def _setting(self) -> str:
        """The config key of the source's parameters, for messages."""
        return f"data.{self.name}"

    def _download(self) -> list[str]:
        """Download the database and return its records, or explain how to provide a copy.

        Nothing is downloaded if `root` is given, or if the folder already holds other files.
        """
        from ecgpipe.io.download import download_database

        advice = (
            f"Put its files ({self.contents}) from {self.url} "
            f"in {self.folder},\n"
            f"or name your copy with {self._setting}.root=DIR, or its parent with ECGPIPE_DATA."
        )
        occupied = self.folder.is_dir() and any(self.folder.iterdir())
        if self.root is not None or occupied:
            raise DataError(f"{self.name} is not in {self.folder}.\n{advice}")
        try:
            download_database(self.url, self.folder, self._fetch, self.checksum_file)
        except (DataError, OSError) as error:
            raise DataError(
                f"{self.name} is not on this machine, and {error}.\n{advice}"
            ) from error
        return self.present()
