"""Analyse a recording: run the annotators and the rules, and sum up their results as findings."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgpipe.analysis import quality_warnings, variability
from ecgpipe.analysis.blocks import annotate_each
from ecgpipe.analysis.findings import Beat, Episode, Findings
from ecgpipe.analysis.pipeline import Analysis
from ecgpipe.analysis.saving import Name, analysis_with
from ecgpipe.config.plugins import load_plugins
from ecgpipe.config.stage import Stage
from ecgpipe.core.abilities import Recommends, RevisesAnnotations, supports
from ecgpipe.core.annotations import Annotations
from ecgpipe.core.beats import NO_LABEL, UNCLASSIFIED, BeatSeries
from ecgpipe.core.episode_kinds import AF
from ecgpipe.core.errors import DataError
from ecgpipe.core.reader import Request
from ecgpipe.core.types import Recording
from ecgpipe.dataset import validation
from ecgpipe.io.readers.reading import read_file


def analyze(recording: Recording | Name, model: Name | Sequence[Name] = ()) -> Findings:
    """Find the beats, rhythm and episodes of a single-lead ECG recording.

    The analysis is the one that `task=findings` scores. Its models label each beat, find atrial
    fibrillation (AF) in segments, find ventricular fibrillation, ventricular tachycardia and
    asystole in the signal itself, and classify the rhythm of the whole recording. Gaps, flat lines
    and noise are marked as unreadable and left out. For a recording longer than 40 minutes, the
    rhythm is classified from a 20-minute sample. This is a research tool, not a medical device.

    Parameters
    ----------
    recording : Recording, str or path
        The recording, or a file in any format that `ecgpipe.read` supports. To choose the lead,
        sampling rate or units of a file, call `ecgpipe.read` first and pass its result.
    model : str, path, or a sequence of them, optional
        Saved models, each named by its folder or its MLflow run. A saved model replaces the
        shipped model that labels the same unit: beats, segments, whole records, or the seconds of
        `task=signal_rhythm`. A model that `task=findings` saved replaces the whole analysis.

    Returns
    -------
    Findings
        The beats, rhythm, heart rate, episodes, unreadable spans and warnings.

    Raises
    ------
    EcgpipeError
        If the file or a model cannot be read, if two models label the same unit, or if the
        sampling rate or the length of the recording is outside the supported range.

    Examples
    --------
    Analyse a simulated signal of 30 s, with one narrow pulse every 0.8 s:

    >>> import numpy as np
    >>> import ecgpipe
    >>> time_s = np.arange(30 * 360) / 360
    >>> signal = np.exp(-0.5 * ((time_s % 0.8 - 0.2) / 0.012) ** 2)
    >>> findings = ecgpipe.analyze(ecgpipe.Recording(signal, fs=360))
    >>> len(findings.beats), findings.heart_rate_bpm["mean"]
    (38, 75.0)
    """
    return findings_of(*opened(recording, model))


def opened(
    recording: Recording | Name, model: Name | Sequence[Name]
) -> tuple[Recording, Analysis, list[str]]:
    """Return the recording and the analysis that a user has named, and any warnings of reading."""
    analysis = analysis_with([model] if isinstance(model, str | os.PathLike) else model)
    request = Request()
    if isinstance(recording, str | os.PathLike):
        load_plugins()
        recording = read_file(Path(recording), request)
    if not isinstance(recording, Recording):
        raise DataError(
            f"Give a file or a Recording(signal, fs), and not a {type(recording).__name__}."
        )
    return recording, analysis, request.notes


def findings_of(
    recording: Recording,
    analysis: Analysis,
    notes: Iterable[str] = (),
    place: str = "the recording",
    workers: int | None = None,
) -> Findings:
    """Return the findings of an analysis in a recording.

    `notes` are warnings from reading the file, and come first in `Findings.warnings`. `place` names
    the recording in error messages. `workers` limits the processes for a long recording.
    """
    return findings_of_each([recording], analysis, [notes], place, workers)[0]


def findings_of_each(
    recordings: Sequence[Recording],
    analysis: Analysis,
    notes: Sequence[Iterable[str]],
    place: str = "the recording",
    workers: int | None = None,
) -> list[Findings]:
    """Return what `findings_of` returns for each recording, given the notes of each.

    Each stage handles all short recordings before the next stage starts. That is quicker than one
    recording after another, because the stage's code and model stay in the processor's caches.
    """
    found = annotate_each(recordings, analysis, place, workers)
    for rule in analysis.rules:
        found = [with_rules(one, [rule], place) for one in found]
    return [
        replace(summed_up(one, recording, analysis, its_notes), beats=listed_beats(one.beats))
        for one, recording, its_notes in zip(found, recordings, notes, strict=True)
    ]


def with_rules(found: Annotations, rules: Iterable[Stage], place: str) -> Annotations:
    """Return the annotations after these rules. `place` names the recording in error messages."""
    for rule in rules:
        with rule.naming_errors(place):
            if (revised := apply_rule(rule, found)) is not found or rule.runs_plugin_code:
                found = validation.annotations(revised, found.n_samples)
    return found


def apply_rule(rule: Stage, found: Annotations) -> Annotations:
    """Return the annotations after one rule.

    The episodes of a rule that gives a recommendation, such as `prevalence`, are alerts.
    """
    if supports(rule.instance, RevisesAnnotations):
        return rule.instance.revise(found)
    episodes = rule.instance.find(found.beats)
    if supports(rule.instance, Recommends):
        recommendation = rule.instance.recommend(episodes)
        return replace(found, alerts=(*found.alerts, *episodes), recommendation=recommendation)
    return replace(found, episodes=(*found.episodes, *episodes))


def listed_beats(beats: BeatSeries) -> list[Beat]:
    """Return the beats in the form that findings have."""
    labels = np.where(beats.labels == NO_LABEL, UNCLASSIFIED, beats.labels)
    return list(map(Beat, (beats.peaks / beats.fs).round(4).tolist(), labels.tolist()))


def summed_up(
    found: Annotations, recording: Recording, analysis: Analysis, notes: Iterable[str]
) -> Findings:
    """Return the findings of annotations, except for the list of beats, which stays empty."""
    beats, fs = found.beats, float(recording.fs)

    def in_seconds(spans: Iterable[tuple[int, int, str]]) -> list[Episode]:
        return [Episode(kind, round(a / fs, 3), round(b / fs, 3)) for a, b, kind in sorted(spans)]

    rr_s = variability.rr_intervals_s(beats)
    counts = {name: int(np.count_nonzero(beats.labels == name)) for name in beats.classes}
    if unlabelled := int(np.count_nonzero(beats.labels == NO_LABEL)):
        counts[UNCLASSIFIED] = counts.get(UNCLASSIFIED, 0) + unlabelled
    has_burden = found.af_assessed and found.readable_samples
    findings = Findings(
        fs=fs,
        lead=recording.lead,
        duration_s=round(found.n_samples / fs, 3),
        readable_s=round(found.readable_samples / fs, 3),
        rhythm=found.rhythm,
        heart_rate_bpm=variability.heart_rate(rr_s),
        hrv=variability.variability(variability.nn_intervals_ms(beats, found.spans_of(AF))),
        beat_counts=counts,
        af_burden=round(found.samples_in(AF) / found.readable_samples, 4) if has_burden else None,
        prevalence_alert=found.recommendation if len(beats.peaks) else None,
        beats=[],
        episodes=in_seconds(found.episodes),
        alerts=in_seconds(found.alerts),
        unreadable=in_seconds(found.unreadable),
        warnings=[],
        models={role: model.name for role, model in analysis.models.items()},
    )
    return replace(findings, warnings=[*notes, *quality_warnings.warnings_for(findings, recording)])
