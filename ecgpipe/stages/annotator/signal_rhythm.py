"""An annotator that finds the dangerous rhythms in the signal itself, without detected beats."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ecgpipe.core.annotations import Annotations, UnreadableSpan
from ecgpipe.core.episode_kinds import ASYSTOLE, VENTRICULAR_FIBRILLATION, VENTRICULAR_TACHYCARDIA
from ecgpipe.core.parameters import OpenShare, Positive
from ecgpipe.core.protocols import Block, Model, Trace
from ecgpipe.core.spans import parts_outside, spans_of
from ecgpipe.core.types import Rhythm, Signal, Spans
from ecgpipe.dsp.asystole import beatless_stretches
from ecgpipe.dsp.gaps import stretches
from ecgpipe.dsp.steady_complexes import has_steady_complexes
from ecgpipe.stages.annotator.seconds import SecondProbabilities, label_seconds

CONTINUING_PROBABILITY = 0.4  # an episode extends over the seconds that reach this
CONTEXT_S = 8  # an episode needs this much ECG beside it, unless it is ventricular for this long
BRIDGED_S = 2  # two ventricular episodes this close are one
VOTE_S = 7  # the seconds that decide together between fibrillation and tachycardia
FIBRILLATION_WEIGHT = 1.5  # in that vote, because taking fibrillation for tachycardia is worse
ASYSTOLE_PROBABILITY = 0.8  # what two seconds of an asystole must reach

SHORTEST_NOISE_S = 5  # shorter noise is left to the noise mask
NOISE_MARGIN = 0.2  # noise extends over the seconds that are this close to `noise_probability`
CLEAR_PROBABILITY = 0.2  # with a lower probability of noise, a second is clearly an ECG
# A signal is no ECG if its seconds average this probability of noise, and few are clearly an ECG.
NOT_ECG_PROBABILITY, NOT_ECG_CLEAR_SHARE = 0.55, 0.15
# Noise is searched for steady complexes in pieces of this length, unless it is this certain.
PIECE_S, CERTAIN_NOISE = 20, 0.92

Mask = NDArray[np.bool_]


class RhythmReading(NamedTuple):
    """The episodes of a signal in time order, and the spans that hold no ECG. None overlap."""

    episodes: list[Rhythm]
    noise: Spans


@dataclass(frozen=True)
class SignalRhythm:
    """Find ventricular fibrillation and tachycardia, asystole, and signal that is not an ECG.

    `model` names a saved model of `task=signal_rhythm`, and None takes the shipped model. A
    ventricular episode needs two consecutive seconds whose probabilities of fibrillation or
    tachycardia average `ventricular_probability`. Its parts in which fibrillation is the likelier
    for at least `fibrillation_s` seconds are fibrillation, and the rest is tachycardia. Asystole
    lasts from one complex to the next, for at least `asystole_s` seconds. A stretch whose
    probability of noise averages `noise_probability` becomes unreadable, as does a signal that
    is no ECG. An episode is readable, apart from its gaps, even if an earlier annotator took it for
    noise.

    With `skip_plain`, the model skips the plainly ordinary seconds of a long recording.
    """

    model: str | None = None
    ventricular_probability: OpenShare = 0.85
    noise_probability: OpenShare = 0.97
    fibrillation_s: Positive = 4.0
    asystole_s: Positive = 4.0
    skip_plain: bool = True

    role: ClassVar[str] = "rhythm"

    def __call__(self, block: Block, found: Annotations) -> Annotations:
        trace = block.trace(self.role)
        seconds = label_seconds(block.model(self.role), trace, self.skip_plain)
        reading = self.decide(seconds, trace.raw, trace.fs)
        noise = _without_noisy_ecg(reading.noise, seconds, block.trace("beat"))
        reading = reading._replace(noise=noise)
        if not reading.episodes and not len(reading.noise):
            return found
        unreadable = _revised(found.unreadable, reading, block.recorded)
        return replace(found, unreadable=unreadable, episodes=(*found.episodes, *reading.episodes))

    def read(self, model: Model, trace: Trace) -> RhythmReading:
        """Return what a rhythm model finds in a trace, which may be a buffer of a live signal."""
        return self.decide(label_seconds(model, trace, self.skip_plain), trace.raw, trace.fs)

    def decide(self, seconds: SecondProbabilities, signal: Signal, fs: float) -> RhythmReading:
        """Turn the probabilities of a signal's seconds into episodes and noise."""
        edges, noise = seconds.edges, self._noise(seconds)
        ventricular = self._ventricular(seconds) & ~noise
        fibrillation = self._fibrillation(seconds, ventricular)
        episodes = [
            Rhythm(int(edges[run.start]), int(edges[run.stop]), kind)
            for kind, mask in (
                (VENTRICULAR_FIBRILLATION, fibrillation),
                (VENTRICULAR_TACHYCARDIA, ventricular & ~fibrillation),
            )
            for run in stretches(mask)
        ]
        asystoles = self._asystoles(seconds, spans_of(sorted(episodes)), signal, fs)
        noise_parts = [
            part
            for run in stretches(noise)
            for part in parts_outside(
                int(edges[run.start]), int(edges[run.stop]), spans_of(asystoles)
            )
        ]
        return RhythmReading(sorted(episodes + asystoles), spans_of(noise_parts))

    def _noise(self, seconds: SecondProbabilities) -> Mask:
        """Return whether each second holds no ECG.

        Heavy noise over an ECG gets a high probability too, but a detector still finds its beats.
        A lower probability is therefore enough only if hardly any of the signal is clearly an ECG.
        """
        no_ecg = seconds.noise.copy()
        for run in stretches(seconds.asystole >= CLEAR_PROBABILITY):
            no_ecg[run] += 0 if _adjoins_ecg(seconds, run) else seconds.asystole[run]
        is_clear, known = no_ecg < CLEAR_PROBABILITY, seconds.known
        is_mostly_noise = no_ecg.sum() > NOT_ECG_PROBABILITY * known.sum()
        if is_mostly_noise and is_clear[known].mean() < NOT_ECG_CLEAR_SHARE:
            return known & ~_long_runs(is_clear & known, CONTEXT_S)
        noise = _long_runs(no_ecg >= self.noise_probability - NOISE_MARGIN, SHORTEST_NOISE_S)
        for run in stretches(noise):
            noise[run] = no_ecg[run].mean() >= self.noise_probability
        return noise

    def _ventricular(self, seconds: SecondProbabilities) -> Mask:
        """Return whether each second belongs to ventricular fibrillation or tachycardia."""
        either = seconds.vf + seconds.vt
        ventricular = np.zeros(len(either), bool)
        for run in stretches(either >= CONTINUING_PROBABILITY):
            pairs = (either[run][1:] + either[run][:-1]) / 2
            ventricular[run] = pairs.max(initial=0) >= self.ventricular_probability
        for run in stretches(~ventricular):
            is_inside = run.start > 0 and run.stop < len(either)
            is_doubtful = either[run].mean() >= CONTINUING_PROBABILITY / 2
            ventricular[run] = is_inside and is_doubtful and run.stop - run.start <= BRIDGED_S
        for run in stretches(ventricular):
            is_sustained = (either[run] >= self.ventricular_probability).sum() >= CONTEXT_S
            ventricular[run] = is_sustained or _adjoins_ecg(seconds, run)
        return ventricular

    def _fibrillation(self, seconds: SecondProbabilities, ventricular: Mask) -> Mask:
        """Return which of the ventricular seconds are fibrillation."""
        lead = np.where(ventricular, FIBRILLATION_WEIGHT * seconds.vf - seconds.vt, 0)
        vote = ndimage.uniform_filter1d(lead, VOTE_S, mode="constant")
        return _long_runs(ventricular & (vote > 0), self.fibrillation_s)

    def _asystoles(
        self, seconds: SecondProbabilities, ventricular: Spans, signal: Signal, fs: float
    ) -> list[Rhythm]:
        """Return the episodes of asystole, outside the ventricular episodes.

        The model recognises asystole by the beats before it, and takes it for noise once it has
        forgotten them. An episode therefore continues through noise while the signal stays quiet.
        """
        edges, episodes = seconds.edges, list[Rhythm]()
        for run in stretches(seconds.asystole + seconds.noise >= CONTINUING_PROBABILITY):
            likely = np.flatnonzero(seconds.asystole[run] >= CONTINUING_PROBABILITY)
            if not len(likely) or not _adjoins_ecg(seconds, slice(run.start + likely[0], run.stop)):
                continue
            quiet = beatless_stretches(signal, fs, edges[run.start + likely[0]], edges[run.stop])
            for start, stop in (
                part for span in quiet for part in parts_outside(*span, ventricular)
            ):
                start = max(start, episodes[-1].stop) if episodes else start
                inside = (edges[1:] > start) & (edges[:-1] < stop)
                is_likely = (seconds.asystole[inside] >= ASYSTOLE_PROBABILITY).sum() >= 2
                if is_likely and stop - start >= self.asystole_s * fs:
                    episodes.append(Rhythm(int(start), int(stop), ASYSTOLE))
        return episodes


def _adjoins_ecg(seconds: SecondProbabilities, run: slice) -> bool:
    """Return whether the seconds before a run hold an ECG, or those after it if few come before.

    A burst within noise may look like fibrillation, and a lull like asystole.
    """
    before = seconds.noise[max(run.start - CONTEXT_S, 0) : run.start]
    after = seconds.noise[run.stop : run.stop + CONTEXT_S]
    context = before if len(before) >= CONTEXT_S / 2 else np.append(before, after)
    return not len(context) or bool(context.mean() < CONTINUING_PROBABILITY)


def _without_noisy_ecg(noise: Spans, seconds: SecondProbabilities, trace: Trace) -> Spans:
    """Return the noise without its pieces in which the detector still follows the heart."""
    kept: list[tuple[int, int]] = []
    for span in noise:
        count = max(round((span.stop - span.start) / trace.fs / PIECE_S), 1)
        for start, stop in pairwise(np.linspace(span.start, span.stop, count + 1).astype(int)):
            peaks = trace.peaks[slice(*np.searchsorted(trace.peaks, [start, stop]))] - start
            within = (seconds.edges[1:] > start) & (seconds.edges[:-1] < stop)
            if seconds.noise[within].mean() < CERTAIN_NOISE and has_steady_complexes(
                trace.raw[start:stop], trace.fs, peaks
            ):
                continue
            kept.append((kept.pop()[0] if kept and kept[-1][1] == start else start, stop))
    return spans_of(kept)


def _long_runs(mask: Mask, least_s: float) -> Mask:
    """Return a mask of seconds without its runs that are shorter than `least_s`."""
    kept = np.zeros(len(mask), bool)
    for run in stretches(mask):
        kept[run] = run.stop - run.start >= least_s
    return kept


def _revised(
    unreadable: tuple[UnreadableSpan, ...], reading: RhythmReading, signal: Signal
) -> tuple[UnreadableSpan, ...]:
    """Return the unreadable spans with the model's noise, and with only the gaps of episodes."""
    episodes = spans_of(reading.episodes)
    kept = [
        UnreadableSpan(*part, reason)
        for start, stop, reason in unreadable
        for part in parts_outside(start, stop, episodes)
    ]
    kept += [
        UnreadableSpan(episode.start + gap.start, episode.start + gap.stop, "gap")
        for episode in episodes
        for gap in stretches(~np.isfinite(signal[episode]))
    ]
    marked = spans_of(sorted(kept))
    kept += [
        UnreadableSpan(*part, "noise")
        for span in reading.noise
        for part in parts_outside(span.start, span.stop, marked)
    ]
    return tuple(sorted(kept))
