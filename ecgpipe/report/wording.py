"""Format findings as text, for both the terminal and the report."""

from collections import defaultdict

from ecgpipe.analysis.findings import Episode, Findings
from ecgpipe.analysis.holter import EctopicRun
from ecgpipe.core.annotations import AF_RHYTHM, NORMAL_RHYTHM, OTHER_RHYTHM, TOO_NOISY
from ecgpipe.core.episode_kinds import AF, gravity_rank

# The main finding of a recording that has no episode.
WITHOUT_EPISODES = {
    NORMAL_RHYTHM: "normal rhythm, no episode",
    OTHER_RHYTHM: "not a normal rhythm, but no episode",
    TOO_NOISY: "none; the signal is too noisy or too short",
}
RHYTHMS = {
    NORMAL_RHYTHM: "normal",
    AF_RHYTHM: "atrial fibrillation",
    OTHER_RHYTHM: "other",
    TOO_NOISY: "too noisy or too short",
}
BEATS = {
    "N": "normal", "S": "supraventricular", "V": "ventricular", "F": "fusion",
    "Q": "paced or unclassified",
}  # fmt: skip


def length_s(episode: Episode) -> float:
    """Return how long an episode lasts."""
    return episode.stop_s - episode.start_s


def by_kind(episodes: list[Episode]) -> dict[str, list[Episode]]:
    """Group episodes by kind, with the gravest kind first and the longest of each kind first."""
    kinds = defaultdict(list)
    for episode in sorted(episodes, key=length_s, reverse=True):
        kinds[episode.kind].append(episode)
    return {name: kinds[name] for name in sorted(kinds, key=gravity_rank)}


def episode_summaries(findings: Findings) -> list[str]:
    """Return a phrase for each kind of episode, such as "pause (2 episodes, 5.1 s)", by gravity."""
    phrases = []
    for name, episodes in by_kind(findings.episodes).items():
        count = f"{len(episodes):,} episode{'s' * (len(episodes) > 1)}"
        if name == AF and findings.af_burden:
            extent = f"{share(findings.af_burden)} of the readable time"
        else:
            extent = duration(sum(map(length_s, episodes)))
        phrases.append(f"{kind(name)} ({count}, {extent})")
    return phrases


def main_finding(findings: Findings) -> str:
    """Return the gravest kind of episode with its extent, or else the rhythm class in words."""
    if findings.episodes:
        return episode_summaries(findings)[0]
    return WITHOUT_EPISODES.get(findings.rhythm) or rhythm(findings.rhythm)


def rhythm(label: str) -> str:
    """Return a rhythm class in words, such as "normal (N)". Other labels are unchanged."""
    return f"{RHYTHMS[label]} ({label})" if label in RHYTHMS else label


def kind(name: str) -> str:
    """Return the display name of a kind of episode or alert."""
    return "atrial fibrillation" if name == AF else name.replace("_", " ")


def share(value: float) -> str:
    """Format a fraction as a percentage, never rounding it to exactly 0 % or 100 %."""
    return f"{min(max(100 * value, 0.1), 99.9) if 0 < value < 1 else 100 * value:.3g} %"


def duration(seconds: float) -> str:
    """Format a duration, such as "12.5 s", "3 min 20 s" or "2 h 05 min"."""
    if seconds < 99.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min {rest:02} s"


def number(value: float | None, digits: int = 0, unit: str = "") -> str:
    """Format a number with its unit, or a dash for a value that could not be measured."""
    return "\N{EN DASH}" if value is None else f"{value:,.{digits}f}{unit}"


def run(ectopic: EctopicRun) -> str:
    """Format the length and the rate of a run, such as "5 beats at 142 bpm"."""
    return f"{ectopic.beats:,} beats at {ectopic.bpm:.0f} bpm"
