"""`task=findings task.answers=N` answers a review's questions from the annotations."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ecgpipe
from ecgpipe.experiment.compare.ranking import rank
from ecgpipe.experiment.compare.runs import ComparedRun
from ecgpipe.stages.data.simulated import Simulated
from ecgpipe.tracking.run_folder import RunFolder

FINDINGS = ["task=findings", "data=aberrant"]


@pytest.fixture(autouse=True)
def aberrant():
    """Register a simulated patient whose wide premature beats are annotated as atrial."""

    @ecgpipe.register("data", "aberrant")
    class Aberrant:
        def records(self):
            return ["sim009"]

        def load(self, name):
            one = Simulated(duration_s=120).load(name)
            symbols = np.char.replace(one.reference.symbols, "V", "a")
            return replace(one, reference=replace(one.reference, symbols=symbols))


def test_an_assisted_run_scores_higher_and_is_never_ranked_with_an_unaided_one():
    unaided, assisted = (ecgpipe.run([*FINDINGS, f"task.answers={count}"]) for count in (0, 12))
    assert unaided.metrics["f1/S"] < 0.1 and assisted.metrics["f1/S"] > 0.9
    assert assisted.metrics["answers"] == 12 and "mean_f1" not in assisted.metrics
    runs = [ComparedRun.of(RunFolder.open(result.folder)) for result in (unaided, assisted)]
    rankings = rank(runs, None)
    assert [ranking.metric for ranking in rankings] == ["mean_f1", "assisted_f1"]
    assert "assisted by 12 answers" in rankings[1].title and len(rank(runs, "f1/S")) == 2
    assert "assisted" in runs[1].tags["mlflow.runName"]


def test_wrong_answers_contradict_the_annotations(cli):
    settings = ["task.answers=6", "task.wrong_answers=0.999", "hydra.run.dir=run"]
    status, printed, _ = cli(*FINDINGS, *settings)
    assert status == 0 and "mean F1, assisted" in printed
    found = json.loads(Path("run/findings.jsonl").read_text())
    reference = ecgpipe.build_stage("data", "aberrant").load("sim009").reference
    pairs = [
        (beat["label"], reference.symbols[np.abs(reference.beats - 360 * beat["time_s"]).argmin()])
        for beat, source in zip(found["beats"], found["review"]["beat_sources"], strict=True)
        if source == "answered"
    ]
    assert pairs and not {("N", "N"), ("S", "a")} & {*pairs}


def test_answers_need_a_review_method():
    with pytest.raises(ecgpipe.EcgpipeError, match="needs a review method"):
        ecgpipe.run([*FINDINGS, "task.answers=3", "review=none"])
