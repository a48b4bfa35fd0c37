"""The base class of the 12-lead databases, whose records each have a list of diagnoses."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from pathlib import Path
from typing import ClassVar

from ecgpipe.core.beats import LabelMap
from ecgpipe.core.errors import ConfigError
from ecgpipe.core.types import Reference, Rhythm
from ecgpipe.io.label_table import rhythm_of
from ecgpipe.stages.data.physionet import PhysioNetDatabase

NO_MATCH = "OTHER"


class DiagnosisDatabase(PhysioNetDatabase, ABC):
    """A database in which each record gets one label, as an episode that covers the record.

    `labels` maps each label to its diagnosis codes. A record gets the first label for which it has
    a code, or else OTHER. None takes the database's `rhythm_labels`. No beats are annotated.
    """

    rhythm_labels: ClassVar[dict[str, list[str]]]
    default_lead = "I"
    annotates_beats = False

    def __init__(
        self,
        url: str,
        root: str | None = None,
        lead: str | None = None,
        records: list[str] | None = None,
        labels: dict[str, list[str]] | None = None,
    ) -> None:
        super().__init__(url, root, lead, records)
        if labels is not None and not (labels and all(labels.values())):
            raise ConfigError("labels needs at least one label, and a code for each label.")
        self.labels = labels or self.rhythm_labels
        self.annotated_rhythms = ("AFIB",) if "AFIB" in map(rhythm_of, self.labels) else ()

    @abstractmethod
    def codes(self, record: str) -> Collection[str]:
        """Return the diagnosis codes of a record."""

    def warnings(self, classes: LabelMap, unit: str) -> list[str]:
        """Return a warning about the labels that are in none of the task's classes."""
        known = {label for members in classes.values() for label in members}
        left_out = [name for name in (*self.labels, NO_MATCH) if rhythm_of(name) not in known]
        message = (
            f"{self.name}: records with these labels are in no class of the task, and are left "
            f"out: {', '.join(left_out)}."
        )
        return [message] if left_out else []

    def _annotations(self, record: str) -> Path:
        return self._header(record)

    def _reference(self, record: str, n_samples: int) -> Reference:
        codes = {*self.codes(record)}
        label = next((name for name, own in self.labels.items() if codes & {*own}), NO_MATCH)
        return Reference(rhythms=(Rhythm(0, n_samples, rhythm_of(label)),))
