"""What an analysis finds."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple


class Beat(NamedTuple):
    time_s: float
    label: str


class Episode(NamedTuple):
    kind: str
    start_s: float
    stop_s: float


@dataclass(frozen=True)
class Findings:
    """Its fields are the keys of `ecgpipe analyze --json`. What cannot be measured is None."""

    fs: float
    lead: str
    duration_s: float
    readable_s: float
    rhythm: str
    heart_rate_bpm: dict[str, float | None]
    hrv: dict[str, float | None]
    beat_counts: dict[str, int]
    af_burden: float | None
    prevalence_alert: str | None
    beats: list[Beat] = field(repr=False)
    episodes: list[Episode] = field(repr=False)
    alerts: list[Episode] = field(repr=False)
    unreadable: list[Episode] = field(repr=False)
    warnings: list[str]
    models: dict[str, str] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, as JSON can hold them."""
        found = {one.name: getattr(self, one.name) for one in fields(self)}
        listed = ("beats", "episodes", "alerts", "unreadable")
        return found | {name: [one._asdict() for one in found[name]] for name in listed}
