"""The result of analysing one recording."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ecgpipe.core.types import Recording


class Beat(NamedTuple):
    """The time of a beat's R peak, in seconds from the recording's start, and its class."""

    time_s: float
    label: str


class Episode(NamedTuple):
    """A period of one kind, such as "af", in seconds from the recording's start."""

    kind: str
    start_s: float
    stop_s: float


@dataclass(frozen=True)
class Findings:
    """What `ecgpipe.analyze` found in one recording.

    The attributes are also the keys of `ecgpipe analyze --json`. Times are in seconds from the
    start of the recording. A value that cannot be measured is None.

    Attributes
    ----------
    fs : float
        The sampling rate in Hz.
    lead : str
        The name of the lead, if it is known.
    duration_s : float
        The length of the recording.
    readable_s : float
        The length of the recording without its unreadable spans.
    rhythm : str
        The rhythm class of the whole recording: `N` for normal, `A` for atrial fibrillation (AF),
        `O` for another rhythm, or `~` for too noisy or too short. Your own model may add classes.
    heart_rate_bpm : dict
        The `mean` heart rate, and the `min` and `max` of the rate over six consecutive intervals.
    hrv : dict
        The heart rate variability of the intervals between normal beats outside AF. The keys are
        `nn_intervals` (their number), `mean_nn_ms`, `sdnn_ms`, `rmssd_ms` and `pnn50` (0 to 1).
    beat_counts : dict
        The number of beats in each class.
    af_burden : float or None
        The fraction of the readable time that is AF, from 0 to 1.
    prevalence_alert : str or None
        The highest alert level that the fraction of abnormal beats reached, or `no_action`. The
        levels are an illustration, not medical advice.
    beats : list of (time_s, label)
        Each beat's R peak and class, as a named tuple. The shipped model uses the AAMI classes:
        `N` (normal), `S` (supraventricular), `V` (ventricular), `F` (fusion) and `Q` (paced or
        unclassified).
    episodes : list of (kind, start_s, stop_s)
        The episodes, such as `af`, `bigeminy` or `pause`, as named tuples in time order.
    alerts : list of (kind, start_s, stop_s)
        The periods during which each level of the prevalence alert was reached.
    unreadable : list of (kind, start_s, stop_s)
        The spans that were left out of the analysis. The kind is `gap`, `flat` or `noise`.
    warnings : list of str
        What was inferred while reading the file, and what looks wrong in the result.
    models : dict
        The name of the model that was used in each role: `rhythm`, `beat`, `segment` and `record`.
    review : dict or None
        None, unless a person has answered in an `ecgpipe.Review`. It then has the number of
        `answers`, and the lists `beat_sources`, `episode_sources` and `unreadable_sources`, which
        say for each item whether it was `answered`, `answered_in_group` or `inferred`.

    Examples
    --------
    Analyse a simulated signal with one narrow pulse every 0.8 s, and a gap of 5 s:

    >>> import numpy as np
    >>> import ecgpipe
    >>> time_s = np.arange(30 * 360) / 360
    >>> signal = np.exp(-0.5 * ((time_s % 0.8 - 0.2) / 0.012) ** 2)
    >>> signal[10 * 360 : 15 * 360] = np.nan
    >>> findings = ecgpipe.analyze(ecgpipe.Recording(signal, fs=360))
    >>> findings.duration_s, findings.readable_s
    (30.0, 25.0)
    >>> findings.to_dict()["unreadable"]
    [{'kind': 'gap', 'start_s': 10.0, 'stop_s': 15.0}]
    """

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
    beats: list[Beat]
    episodes: list[Episode]
    alerts: list[Episode]
    unreadable: list[Episode]
    warnings: list[str]
    models: dict[str, str]
    review: dict[str, Any] | None = None

    def __repr__(self) -> str:
        rate = self.heart_rate_bpm["mean"]
        beats = {label: count for label, count in self.beat_counts.items() if count}
        lines = {
            "signal": f"{self.duration_s:,.1f} s at {self.fs:g} Hz, "
            f"{self.readable_s:,.1f} s readable",
            "rhythm": self.rhythm,
            "heart rate": "not measured" if rate is None else f"{rate:.0f} bpm",
            "beats": _counted(beats),
            "episodes": _counted(Counter(episode.kind for episode in self.episodes)),
        }
        if self.review:
            lines["answers"] = f"{self.review['answers']:,}"
        rows = [*lines.items(), *(("warning", text) for text in self.warnings)]
        return "\n".join(["Findings", *(f"  {name:10}  {text}" for name, text in rows)])

    def plot(
        self, recording: "Recording | None" = None, start_s: float = 0, duration_s: float = 10
    ) -> "Figure":
        """Draw the heart rate and the episodes over the whole recording.

        Parameters
        ----------
        recording : Recording, optional
            The recording that was analysed. If it is given, a strip of it is drawn too, with the
            class of each beat.
        start_s : float, default 0
            The start of the strip, in seconds from the start of the recording.
        duration_s : float, default 10
            The length of the strip.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which a notebook shows by itself.
        """
        from ecgpipe.analysis.plot import findings_plot

        return findings_plot(self, recording, start_s, duration_s)

    def to_dict(self) -> dict[str, Any]:
        """Return the findings as plain dicts, lists and scalars, ready for `json.dumps`."""
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        tuple_lists = ("beats", "episodes", "alerts", "unreadable")
        return values | {name: [item._asdict() for item in values[name]] for name in tuple_lists}


def _counted(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.items()) or "none"
