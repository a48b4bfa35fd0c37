"""Putting a run's model in its folder, with what it was trained on and how it scored."""

import json
from typing import Any

import numpy as np
import pandas as pd
import yaml

from ecgpipe.config.provenance import requirements
from ecgpipe.core.errors import EcgpipeError
from ecgpipe.core.types import Fold
from ecgpipe.dataset.corpus import Corpus
from ecgpipe.dataset.patients import patient_digests
from ecgpipe.experiment.folds import saved_fold
from ecgpipe.models.saved import storage
from ecgpipe.models.saved.export import STAND_IN, ModelContent
from ecgpipe.tracking.run_folder import RunFolder

# A model's example length is this percentile of the lengths of this many training examples.
LENGTH_PERCENTILE, LENGTH_SAMPLE = 75, 200
PYTHON_ENV, REQUIREMENTS = "python_env.yaml", "requirements.txt"
FS_PARAMETER = [{"name": "fs", "type": "double", "default": 0.0, "shape": None}]
SIGNATURE = {"inputs": None, "outputs": None, "params": json.dumps(FS_PARAMETER)}


def write_model(
    model: ModelContent | EcgpipeError,
    corpus: Corpus,
    rows: pd.DataFrame,
    folds: list[Fold],
    metrics: dict[str, float],
    folder: RunFolder,
) -> None:
    """Write the model's files into the run folder.

    If the export failed, `model` is its error. That error is raised only here, after the run's
    other results have been written.
    """
    if isinstance(model, EcgpipeError):
        raise type(model)(f"{model}\nThe run's results are in {folder.path}.")
    trained = rows.iloc[saved_fold(folds).train]
    about = {
        "data": folder.facts["data"],
        "examples": len(trained),
        "patients": int(trained["patient"].nunique()),
        "split": corpus.plan.choice("split"),
    }
    task = model.description["task"] | {"length_s": _example_length_s(corpus, trained)}
    arrays = model.arrays | {storage.TRAINED_ON: patient_digests(corpus.patient_ids(trained))}
    write_files(ModelContent(model.description | {"task": task}, arrays), about, metrics, folder)
    folder.describe(model=folder.facts["model"] | {"examples": len(trained)})
    if corpus.plan.annotated_beats:
        folder.warn([f"The saved model finds beats with detector={STAND_IN}, not by annotations."])


def write_files(
    model: ModelContent, about: dict[str, Any], metrics: dict[str, float], folder: RunFolder
) -> None:
    """Write a model or an analysis into the run folder, with `about` and the run's metrics."""
    about = {"ecgpipe": folder.facts["versions"].get("ecgpipe", "")} | about
    about["metrics"] = {name: round(float(value), 4) for name, value in metrics.items()}
    files = storage.files_of(model.description | {"about": about}, model.arrays)
    for name, content in (files | _mlflow_files(folder.facts["versions"])).items():
        with folder.writing(f"{storage.FOLDER}/{name}") as path:
            path.write_bytes(content)
    folder.describe(model={"format": storage.format_of(model.description)})


def _mlflow_files(versions: dict[str, str]) -> dict[str, bytes]:
    """Return the files that tell MLflow how to load the model, and which packages it needs."""
    flavor = {
        "loader_module": "ecgpipe",
        "env": {"virtualenv": PYTHON_ENV},
        "python_version": versions["python"],
    }
    environment = {
        "python": versions["python"],
        "build_dependencies": ["pip"],
        "dependencies": [f"-r {REQUIREMENTS}"],
    }
    texts = {
        "MLmodel": yaml.safe_dump({"flavors": {"python_function": flavor}, "signature": SIGNATURE}),
        PYTHON_ENV: yaml.safe_dump(environment),
        REQUIREMENTS: "".join(f"{line}\n" for line in requirements(versions)),
    }
    return {name: text.encode() for name, text in texts.items()}


def _example_length_s(corpus: Corpus, examples: pd.DataFrame) -> float:
    """Return the length of the spans that the saved model should be given, in seconds.

    This is the percentile `LENGTH_PERCENTILE` of the lengths of up to `LENGTH_SAMPLE` random
    examples.
    """
    count = min(LENGTH_SAMPLE, len(examples))
    sample = examples.sample(count, random_state=0)
    rates = [corpus.open(name)[0].fs for name in sample["record"]]
    lengths_s = (sample["stop"] - sample["start"]) / rates
    return round(float(np.percentile(lengths_s, LENGTH_PERCENTILE, method="higher")), 3)
