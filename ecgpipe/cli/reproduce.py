"""`ecgpipe reproduce`: run a paper's experiments, and print its results beside ecgpipe's."""

import argparse
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ecgpipe.cli import terminal
from ecgpipe.config import registry
from ecgpipe.core import progress
from ecgpipe.core.errors import ConfigError, alternatives
from ecgpipe.experiment.reproduce import Metrics, Outcome, Reproduction, Study, draw_curves

NAMES_SHOWN = 10  # if more features are selected, only their number is printed


def main(arguments: list[str]) -> int:
    """Run `ecgpipe reproduce`, and return the exit status."""
    parser = argparse.ArgumentParser(
        "ecgpipe reproduce",
        description="Run a paper's experiments, and print its results beside ours.",
    )
    parser.add_argument(
        "paper",
        nargs="?",
        help="the paper to reproduce; omit it to list the papers and their studies",
    )
    parser.add_argument(
        "overrides",
        nargs="*",
        help="overrides for every run; for example, split.repeats=5 is quicker",
    )
    parser.add_argument("--only", metavar="STUDY,...", help="run only these studies")
    options = parser.parse_intermixed_args(arguments)
    terminal.attach()
    if not options.paper:
        for name, entry in registry.built_in("reproduce").items():
            print(f"{name}: {entry.summary}\n  studies: {', '.join(entry.config['studies'])}")
        return 0

    paper = Reproduction(options.paper, options.overrides)
    names = options.only.split(",") if options.only else list(paper.studies)
    for name in names:
        if name not in paper.studies:
            raise ConfigError(f"There is no study '{name}'.\n{alternatives(name, paper.studies)}")
    data = paper.check([paper.studies[name] for name in names])
    print(f"{paper.citation}\ndata: {data}")
    if options.overrides:
        print(f"Every run departs from the paper by: {' '.join(options.overrides)}")
    for name in names:
        study = paper.studies[name]
        if study.counts or study.confusion:
            body = (_counts if study.counts else _confusion)(paper, study)
        else:
            body = _scores(paper, name, study)
        print(f"\n{study.title}\n\n{body}\n{study.note}".rstrip(), flush=True)
    if not all(paper.studies[name].counts for name in names):
        print(f"\nSee the runs, under '{paper.experiment}', with: ecgpipe ui")
    return 0


def _counts(paper: Reproduction, study: Study) -> str:
    """Return a table of the number of examples in each class, in the paper and here."""
    with _quiet():
        ours = {labels[0]: paper.count(overrides) for labels, overrides in study.variants()}
    header = ["", *(f"{case} {side}" for case in ours for side in ("paper", "ours"))]
    rows = [
        [name]
        + [
            _published(value)
            for case, counts in ours.items()
            for value in (study.published([name, case]), counts[name])
        ]
        for name in next(iter(ours.values()))
    ]
    return terminal.table(header, rows)


def _confusion(paper: Reproduction, study: Study) -> str:
    """Run a study, and return its confusion matrix beside the published one."""
    with _quiet():
        ours = paper.measure(study.overrides).confusion
    header = ["truth", *(f"{side} {name}" for side in ("paper", "ours") for name in ours)]
    rows = [
        [truth, *(_published(study.published([truth, name])) for name in ours), *map(str, counts)]
        for truth, counts in ours.items()
    ]
    return terminal.table(header, rows)


def _scores(paper: Reproduction, name: str, study: Study) -> str:
    """Run each variant of a study, and return a table of published and measured scores.

    Warnings, selected features and the paths of any ROC figures are listed below the table.
    """
    variants = list(study.variants())
    rows = []
    notes: dict[str, None] = {}
    curves: dict[str, dict[str, Outcome]] = {}
    for labels, overrides in progress.track(variants, name, len(variants)):
        with _quiet():
            runs = {"ours": paper.measure(overrides)}
            if paper.apart:
                runs["patients apart"] = paper.measure([*overrides, *paper.apart])
        variant = ", ".join(filter(None, labels))
        for column, run in runs.items():
            for warning in run.warnings:
                shared = all(warning in other.warnings for other in runs.values())
                notes[warning if shared else f"{column}: {warning}"] = None
            if chosen := run.selected:
                shown = (
                    " ".join(chosen) if len(chosen) <= NAMES_SHOWN else f"{len(chosen)} features"
                )
                notes[", ".join(filter(None, [variant, column, f"selects: {shown}"]))] = None
            if study.roc and "auc" in run.metrics:
                curves.setdefault(column, {})[variant] = run
        for line in study.lines:
            cells = [_measured(run.metrics, study.metrics(line)) for run in runs.values()]
            published = _published(study.published([*labels, line]))
            rows.append([*filter(None, [*labels, line]), published, *cells])
    for column, outcomes in curves.items():
        path = Path("outputs", f"{paper.experiment} {name} {column}.png".replace(" ", "_"))
        draw_curves(outcomes, f"{paper.experiment}: {name}, {column}", path)
        notes[f"ROC curves, {column}: {path}"] = None
    left = len(rows[0]) - 1 - len(runs)
    header = [""] * left + ["paper", *runs]
    return "\n".join([terminal.table(header, rows, left), *notes])


def _measured(metrics: Metrics, names: Sequence[str]) -> str:
    """Format the named metrics of a run as percentages, in one cell."""
    if len(names) == 1:
        return terminal.percent(metrics, names[0])
    return " ".join(
        f"{100 * metrics[name]:6.2f}" if name in metrics else "     -" for name in names
    )


def _published(value: Any) -> str:
    """Format a published value, or a list of values, as one cell."""
    if isinstance(value, list):
        return " ".join(f"{number:6.2f}" for number in value)
    return "-" if value is None else str(value)


@contextmanager
def _quiet() -> Iterator[None]:
    """Hide the progress and warnings of single runs. The warnings are listed below the table."""
    logger = logging.getLogger("ecgpipe.study")
    logger.disabled = True
    try:
        with progress.hidden():
            yield
    finally:
        logger.disabled = False
