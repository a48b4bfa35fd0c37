"""Warnings about findings that are incomplete, implausible or contradictory."""

from collections import Counter

from ecgpipe.analysis.findings import Findings
from ecgpipe.core.annotations import AF_RHYTHM
from ecgpipe.core.types import Recording
from ecgpipe.dsp.fast_peaks import rate_above
from ecgpipe.dsp.qrs.silence import why_no_beats

MAX_BPM = 300  # the detectors allow no two beats within 0.2 s
PLAUSIBLE_BPM = (28, 210)  # the range for the mean heart rate of a recording
MIN_READABLE_S = 8.0  # the shortest strips that the shipped models were trained on last 9 s
MIN_REPORTED_LOSS_S = 0.05  # less unreadable time than this gets no warning
DIAGNOSIS_SAMPLES = 2**22  # how much signal is examined to explain why it has no beats
CAUSES = {"gap": "missing samples (a gap)", "flat": "a flat line", "noise": "noise or no beats"}


def warnings_for(findings: Findings, recording: Recording) -> list[str]:
    """Return the warnings that the findings of a recording call for."""
    if too_fast_bpm := rate_above(MAX_BPM, recording.signal, recording.fs):
        return [
            f"The signal has sharp peaks at about {too_fast_bpm:.0f} a minute, as a rodent's ECG "
            f"does. The analysis is for human hearts, and fails above {MAX_BPM} bpm. If this is a "
            f"person's ECG, is the sampling rate really {findings.fs:g} Hz (--fs)?",
            *_doubts(findings, recording),
        ]
    return _doubts(findings, recording)


def _doubts(findings: Findings, recording: Recording) -> list[str]:
    if not any(findings.beat_counts.values()) and not findings.episodes:
        cause = why_no_beats(recording.signal[:DIAGNOSIS_SAMPLES], recording.fs)
        warnings = [f"No beats were found: {cause}."]
        if any(span.kind == "noise" for span in findings.unreadable):
            warnings.append(
                f"Is the signal an ECG, and is its sampling rate really {findings.fs:g} Hz (--fs)?"
            )
        return warnings
    warnings, mean_bpm = [], findings.heart_rate_bpm["mean"]
    if findings.duration_s - findings.readable_s >= MIN_REPORTED_LOSS_S:
        lost_ms: Counter[str] = Counter()
        for kind, start_s, stop_s in findings.unreadable:
            lost_ms[kind] += round(1000 * (stop_s - start_s))
        causes = ", ".join(
            f"{ms / 1000:,.1f} s of {CAUSES.get(kind, kind)}" for kind, ms in lost_ms.most_common()
        )
        warnings.append(f"Unreadable parts were left out of the findings: {causes}.")
    if mean_bpm is not None and not PLAUSIBLE_BPM[0] <= mean_bpm <= PLAUSIBLE_BPM[1]:
        warnings.append(
            f"A mean heart rate of {mean_bpm:.0f} bpm is implausible. Is the sampling rate "
            f"really {findings.fs:g} Hz (--fs)?"
        )
    if findings.readable_s < MIN_READABLE_S:
        warnings.append(
            f"Only {findings.readable_s:.1f} s of the recording can be read, which is too short "
            "to classify the rhythm reliably."
        )
    elif (burden := findings.af_burden) is not None:
        if findings.rhythm == AF_RHYTHM and burden < 0.1:
            warnings.append(
                "The rhythm class is AF, but AF episodes cover under 10 % of the readable time. "
                "Check the ECG strips in the report (--out)."
            )
        elif findings.rhythm != AF_RHYTHM and burden > 0.9:
            warnings.append(
                "AF episodes cover over 90 % of the readable time, but the rhythm class is not AF. "
                "Check the ECG strips in the report (--out)."
            )
    return warnings
