"""The messages that the tracker sends to the MLflow writer process.

A message is built only from the folder of a run or sweep, so a folder can also be logged later.
"""

import csv
import json
from collections import defaultdict
from pathlib import Path
from statistics import fmean
from typing import Any

from ecgpipe.tracking.run_folder import ResultFolder, SweepFolder

Message = dict[str, Any]

# The facts that become MLflow tags when a run ends.
FINAL_TAGS = ("data", "data_fingerprint", "scoring", "warnings", "error")


def start_message(folder: ResultFolder, uri: str) -> Message:
    """Return the message that starts the MLflow run of a run or sweep."""
    facts = folder.facts
    tags = {f"version.{name}": version for name, version in facts["versions"].items()}
    tags |= {"run_folder": str(folder.path), "mlflow.source.name": "ecgpipe"}
    if commit := facts["versions"].get("commit"):
        tags["mlflow.source.git.commit"] = commit
    if original := facts.get("rerun_of"):
        tags["rerun_of"] = original
    sweep = folder.sweep()
    return {
        "id": facts["id"],
        "uri": uri,
        "experiment": facts["mlflow"]["experiment"],
        "name": facts["name"],
        "started_ms": facts["started_ms"],
        "parameters": facts["parameters"],
        "tags": tags,
        "parent": sweep and start_message(sweep, uri),
        "lock": str(folder.lock("mlflow")) if isinstance(folder, SweepFolder) else None,
    }


def end_message(folder: ResultFolder, uri: str) -> Message:
    """Return the message that ends an MLflow run, with its status, metrics and files.

    It includes the start message, so that the writer can create a run that was never started.
    """
    facts = folder.facts | {"warnings": "\n".join(folder.facts["warnings"])}
    return start_message(folder, uri) | {
        "status": facts["status"],
        "ended_ms": facts.get("ended_ms"),
        "metrics": _metric_series(folder.path),
        "last_tags": {name: facts[name] for name in FINAL_TAGS if facts.get(name)},
        "folder": str(folder.path),
        "files": folder.files(),
    }


def final_metrics(folder: Path) -> dict[str, float]:
    """Return the metrics in a run folder, together with its timings as `seconds/NAME`."""
    metrics: dict[str, float] = {}
    for name, prefix in (("metrics.json", ""), ("timings.json", "seconds/")):
        if (path := folder / name).is_file():
            metrics |= {prefix + key: value for key, value in json.loads(path.read_bytes()).items()}
    return metrics


def _metric_series(folder: Path) -> dict[str, list[float]]:
    """Return each metric as a series: one value, or a training curve averaged over the folds."""
    curves: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    if (path := folder / "curves.csv").is_file():
        with path.open(newline="", encoding="utf-8") as file:
            for row in csv.DictReader(file):
                curves[row["curve"]][row["step"]].append(float(row["value"] or "nan"))
    return {name: [value] for name, value in final_metrics(folder).items()} | {
        name: [fmean(values) for values in steps.values()] for name, steps in curves.items()
    }
