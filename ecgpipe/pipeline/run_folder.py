"""The files that a run leaves. Each is written whole or not at all."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from ecgpipe.io.atomic import replacing

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
FACTS = "run.json"
RESULTS = (
    "metrics.json", "predictions.csv", "folds.json", "dropped.csv", "timings.json",
    "confusion.png", "signal.png", "error.txt", "records.csv", "beat_types.csv", "rhythms.csv",
    "detection.png", "roc.csv", "roc.png", "episodes.csv", "recommendations.csv", "model.txt",
    "filled.csv", "answers.txt", "curves.csv", "curves.png", "selection.csv", "selection.png",
    "patients.csv", "probabilities.csv", "importances.csv", "importances.png", "worst.png",
    "model/model.json", "model/arrays.npz", "model/MLmodel",
)  # fmt: skip


class RunFolder:
    """`facts` are the content of run.json. `curves` are series for MLflow to plot."""

    def __init__(self, path: Path, config: dict[str, Any], **facts: Any) -> None:
        self.path = path
        self.files: set[Path] = set()
        self.curves: dict[str, list[float]] = {}
        self.facts: dict[str, Any] = {"format": FORMAT, "status": "RUNNING", "warnings": []}
        if (path / FACTS).exists():  # a folder used again must not mix two runs
            for name in RESULTS:
                (path / name).unlink(missing_ok=True)
        self.write_text("config.yaml", yaml.safe_dump(config, sort_keys=False, allow_unicode=True))
        self.describe(**facts)

    def describe(self, **facts: Any) -> None:
        self.facts |= facts
        self.write_json(FACTS, self.facts)

    def warn(self, warnings: list[str]) -> None:
        known = self.facts["warnings"]
        if new := [warning for warning in warnings if warning not in known]:
            for warning in new:
                logging.getLogger("ecgpipe.study").warning(warning)
            self.describe(warnings=known + new)

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        with replacing(self.path / name) as scratch:
            yield scratch
        self.files.add(self.path / name)

    def write_text(self, name: str, text: str) -> None:
        with self.writing(name) as path:
            path.write_text(text, encoding="utf-8")

    def write_json(self, name: str, value: Any) -> None:
        self.write_text(name, json.dumps(value, indent=1, default=_plain) + "\n")

    def write_table(self, name: str, table: "pd.DataFrame") -> None:
        with self.writing(name) as path:
            table.to_csv(path, index=False)


def read_facts(folder: Path) -> dict[str, Any]:
    return json.loads((folder / FACTS).read_text(encoding="utf-8"))


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
