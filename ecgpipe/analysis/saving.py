"""Saving a whole analysis with its models, and opening what the user gives with `--model`."""

import os
from collections.abc import Iterable
from typing import Any

from ecgpipe.analysis.pipeline import Analysis, default_stages
from ecgpipe.analysis.shipped_models import role_of
from ecgpipe.core.errors import ConfigError
from ecgpipe.models.saved import stored_stages
from ecgpipe.models.saved.export import ModelContent
from ecgpipe.models.saved.lookup import open_saved
from ecgpipe.models.saved.model import SavedModel
from ecgpipe.models.saved.storage import ANALYSIS
from ecgpipe.runtime.cache import Arrays

Name = str | os.PathLike[str]  # a path, or for a model also an MLflow run


def export_analysis(analysis: Analysis) -> ModelContent:
    """Return the content of a saved analysis.

    It includes a copy of each model, so it gives the same findings after those models have been
    moved or a later release has replaced them.
    """
    stages, models = analysis.stages, analysis.models
    description = {
        "stages": {group: [stage.saved() for stage in stages[group]] for group in stages},
        "plugins": stored_stages.plugin_entries(s for group in stages.values() for s in group),
        "models": {
            role: {"name": model.name, "description": model.description}
            for role, model in models.items()
        },
    }
    arrays = {
        f"{role}.{key}": array
        for role, model in models.items()
        for key, array in model.arrays.items()
    }
    return ModelContent({ANALYSIS: description}, arrays)


def restore(name: str, description: dict[str, Any], arrays: Arrays) -> Analysis | SavedModel:
    """Return the analysis or the single model that a saved model's files contain."""
    if ANALYSIS not in description:
        return SavedModel(name, description, arrays)
    saved, models = description[ANALYSIS], {}
    for role, model in saved["models"].items():
        prefix = f"{role}."
        own = {key.removeprefix(prefix): arrays[key] for key in arrays if key.startswith(prefix)}
        models[role] = SavedModel(model["name"], model["description"], own)
    stored_stages.plugin_modules(saved["plugins"], name)
    return Analysis.of(stored_stages.restored(saved["stages"], saved["plugins"]), models)


def analysis_with(names: Iterable[Name]) -> Analysis:
    """Return the analysis that results from the named models.

    One of the names may be a whole saved analysis, which replaces the default analysis. Every other
    model replaces the model of its role.
    """
    analyses: list[tuple[Name, Analysis]] = []
    models: dict[str, SavedModel] = {}
    for name in names:
        if isinstance(opened := open_saved(name, restore), Analysis):
            analyses.append((name, opened))
        elif (role := role_of(opened)) in models:
            raise ConfigError(
                f"The models {models[role].name} and {opened.name} both label {role}s. "
                "Give at most one model for each of beats, segments, records and rhythms."
            )
        else:
            models[role] = opened
    if len(analyses) > 1:
        raise ConfigError(
            f"{analyses[0][0]} and {analyses[1][0]} are both whole analyses. Give only one of them."
        )
    return (analyses[0][1] if analyses else Analysis.of(default_stages())).with_models(models)
