"""`ecgpipe analyze`: find the beats, rhythm and episodes in a user's recordings."""

import argparse
import json
import logging
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from ecgpipe.cli import terminal
from ecgpipe.cli.inputs import (
    add_file_options,
    add_input_options,
    chosen_analysis,
    file_message,
    recordings_among,
)
from ecgpipe.core.errors import DataError

if TYPE_CHECKING:
    from ecgpipe.analysis.batch import Analysed
    from ecgpipe.analysis.findings import Findings
    from ecgpipe.analysis.pipeline import Analysis
    from ecgpipe.report.output_folder import OutputFolder


def main(arguments: list[str]) -> int:
    """Run `ecgpipe analyze`, and return the exit status: 1 if any file failed, else 0."""
    parser = argparse.ArgumentParser(
        "ecgpipe analyze",
        description="Find beats, rhythm and episodes in ECG recordings. "
        "This is a research tool, not a medical device.",
    )
    add_input_options(parser)
    add_file_options(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="write CSV tables, WFDB annotations and an HTML report to this folder",
    )
    options = parser.parse_intermixed_args(arguments)
    terminal.attach()
    return int(bool(_analyze(options)))


def _analyze(options: argparse.Namespace) -> int:
    """Analyse and report each file, and return the number of files that failed."""
    from ecgpipe.analysis.batch import Batch
    from ecgpipe.io.readers.reading import checked_request

    request = checked_request(options.fs, options.lead, options.units)
    analysis, output, failed = chosen_analysis(options), None, 0
    if options.out:
        from ecgpipe.report.output_folder import OutputFolder

        output = OutputFolder(options.out)
    batch = Batch(analysis, request, file_message, keeps_recordings=bool(output))
    try:
        with closing(batch.results(recordings_among(options.files))) as results:
            for file, result in results:
                failed += not _report(file, result, analysis, output, options.json)
                del result  # free it first, because two long recordings may not fit in memory
    finally:
        if output:
            output.write_summary()
    return failed


def _report(
    file: Path,
    result: "Analysed | str",
    analysis: "Analysis",
    output: "OutputFolder | None",
    as_json: bool,
) -> bool:
    """Write and print a file's result or its error's message, and return whether it succeeded."""
    report = None
    if output and not isinstance(result, str) and result.recording:
        from ecgpipe.report.output_folder import REPORT

        try:
            report = output.add(file, result.recording, result.findings, analysis) / REPORT
        except Exception as error:  # no failure of one file may stop the batch
            result = file_message(file, error)
    if isinstance(result, str):
        terminal.show_error(DataError(result))
        if as_json:
            print(json.dumps({"file": str(file), "error": result}), flush=True)
        if output:
            output.add_error(file, result)
        return False
    if as_json:
        print(json.dumps({"file": str(file)} | result.findings.to_dict()), flush=True)
    else:
        print(summary(file, result.findings, report), flush=True)
        for warning in result.findings.warnings:
            logging.getLogger("ecgpipe").warning(f"{file}: {warning}")
    return True


def summary(file: Path, findings: "Findings", report: Path | None) -> str:
    """Return the findings of one file as a short table for the terminal."""
    from ecgpipe.report import wording

    rate, hrv = findings.heart_rate_bpm, findings.hrv
    length, readable = findings.duration_s, findings.readable_s
    counts = ", ".join(f"{n:,} {label}" for label, n in findings.beat_counts.items() if n)
    others = wording.episode_summaries(findings)[1:]
    rows = {
        "finding": wording.main_finding(findings),
        "also": "; ".join(others),
        "signal": f"lead {findings.lead}, {findings.fs:g} Hz, {wording.duration(length)}; "
        f"{wording.share(readable / length)} readable",
        "rhythm class": wording.rhythm(findings.rhythm),
        "beats": f"{len(findings.beats):,}" + f": {counts}" * bool(counts),
        "heart rate": rate["mean"]
        and "{mean:.0f} bpm, from {min:.0f} to {max:.0f}".format_map(rate),
        "variability": hrv["sdnn_ms"] is not None
        and "SDNN {sdnn_ms:.0f} ms, RMSSD {rmssd_ms:.0f} ms".format_map(hrv),
        "prevalence": findings.alerts
        and f"{wording.kind(str(findings.prevalence_alert))} (an illustration, not medical advice)",
        "answers": findings.review and f"{findings.review['answers']:,}",
        "report": report,
    }
    lines = [["  " + name, str(text)] for name, text in rows.items() if text]
    return terminal.printable(f"{file}\n{terminal.table([], lines, left=2)}")
