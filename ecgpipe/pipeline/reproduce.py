"""A paper's tables, as its file in conf/reproduce/ describes them."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ecgpipe.core.errors import ConfigError, alternatives
from ecgpipe.pipeline import registry
from ecgpipe.pipeline.compose import compose
from ecgpipe.pipeline.corpus import Corpus
from ecgpipe.pipeline.plan import Plan
from ecgpipe.pipeline.run_folder import read_facts
from ecgpipe.pipeline.runner import execute
from ecgpipe.pipeline.stopwatch import Stopwatch

Metrics = dict[str, float]


@dataclass(frozen=True)
class Study:
    """A run for each of `cases` and of `across`, which map a label to overrides.

    `lines` maps a label to the metrics on that line. `paper` holds the published figures, nested
    by those three labels. A study with `counts` runs nothing, and counts each case's examples.
    """

    title: str
    paper: dict[str, Any] = field(default_factory=dict)
    overrides: list[str] = field(default_factory=list)
    cases: dict[str, list[str]] = field(default_factory=lambda: {"": []})
    across: dict[str, list[str]] = field(default_factory=lambda: {"": []})
    lines: dict[str, list[str]] = field(default_factory=lambda: {"": ["accuracy"]})
    counts: bool = False
    note: str = ""

    def variants(self) -> Iterator[tuple[list[str], list[str]]]:
        """Labels and overrides."""
        for case, own in self.cases.items():
            for variant, more in self.across.items():
                yield [case, variant], [*self.overrides, *own, *more]

    def published(self, labels: Sequence[str]) -> Any:
        found: Any = self.paper
        for label in filter(None, labels):
            found = found.get(label) if isinstance(found, dict) else None
        return found


class Reproduction:
    """Runs that several studies share are made once. The user's `overrides` come last."""

    def __init__(self, paper: str, overrides: Sequence[str]) -> None:
        papers = registry.built_in("reproduce")
        if paper not in papers:
            raise ConfigError(f"There is no paper '{paper}'.\n{alternatives(paper, papers)}")
        self.citation, config = papers[paper].summary, papers[paper].config
        self.studies = {name: Study(**study) for name, study in config["studies"].items()}
        self.apart: list[str] = config["patients_apart"]
        self.experiment = f"reproduce {paper}"
        self._first = [f"experiment={paper}", f"mlflow.experiment='{self.experiment}'"]
        self._last = list(overrides)
        self._done: dict[str, tuple[Metrics, list[str]]] = {}

    def check(self, studies: Sequence[Study]) -> str:
        """Refuse what no run would accept, and return a description of the data."""
        plans = [Plan.of(compose(self._all(next(study.variants())[1]))) for study in studies]
        return Corpus(plans[0], Stopwatch()).description

    def count(self, overrides: Sequence[str]) -> dict[str, int]:
        plan = Plan.of(compose(self._all(overrides)))
        labels = Corpus(plan, Stopwatch()).survey().rows.query("scored")["label"]
        return {name: int((labels == name).sum()) for name in plan.classes}

    def measure(self, overrides: Sequence[str]) -> tuple[Metrics, list[str]]:
        """A run's metrics and warnings."""
        job = compose(self._all(overrides))
        key = json.dumps(job.config, sort_keys=True)
        if key not in self._done:
            result = execute(job)
            self._done[key] = result.metrics, read_facts(result.folder)["warnings"]
        return self._done[key]

    def _all(self, overrides: Sequence[str]) -> list[str]:
        by_key = {text.partition("=")[0]: text for text in [*self._first, *overrides, *self._last]}
        return list(by_key.values())
