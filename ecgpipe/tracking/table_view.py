"""The first view of the MLflow UI's table of runs: its columns, its filter and its order.

MLflow keeps a shared view as a tag of the experiment, and opens it when a URL names the tag.
"""

import json
from typing import Any

from ecgpipe.tracking.objective import DEFAULT_METRICS, default_metric

VIEW_KEY = "ecgpipe"
VIEW_TAG = f"mlflow.sharedViewState.{VIEW_KEY}"
# Only runs that have read their data are shown. The parent run of a sweep has not, and without it
# the sweep's jobs are sorted among all other runs instead of being folded away.
SHOWN_RUNS = "tags.data_fingerprint != ''"
NAME_COLUMN, DATE_COLUMN = "attributes.`Run Name`", "runDateAndNestInfo"
LETTER_PX, PADDING_PX, MAX_WIDTH_PX = 6.2, 32, 480
ICON = "    "  # takes the room of a run's colour dot, or of the sign for sorting


def view_of(runs: list[dict[str, Any]]) -> str:
    """Return the tag's value for these runs, which are in the form of MLflow's REST API.

    The table is sorted by the main metric of the first run, which should be the newest. The main
    metrics of the other runs have columns too.
    """
    settings, metrics = (
        [{item["key"]: item["value"] for item in run["data"].get(kind, [])} for run in runs]
        for kind in ("params", "metrics")
    )
    scores = list(
        dict.fromkeys(default_metric(own) for own in metrics if own.keys() & DEFAULT_METRICS)
    )
    groups = ["data", "features", "classifier", "split"]
    groups += [g for g in ("task", "detector") if len({own.get(g) for own in settings}) > 1]
    texts = {f"metrics.`{name}`": [name + ICON] for name in scores}
    texts |= {f"params.`{g}`": [g, *(own.get(g, "") for own in settings)] for g in groups}
    texts["metrics.`shared_patients`"] = ["shared_patients"]
    columns = list(texts)
    texts[NAME_COLUMN] = [run["info"].get("run_name", "") + ICON for run in runs]
    texts[DATE_COLUMN] = ["59 minutes ago" + ICON]
    view = {
        "searchFilter": SHOWN_RUNS,
        "selectedColumns": columns,
        "columnOrder": [NAME_COLUMN, DATE_COLUMN, *columns],
        "columnWidths": {column: _width_px(cells) for column, cells in texts.items()},
    }
    order = {"orderByKey": columns[0], "orderByAsc": False} if scores else {}
    return json.dumps(view | order)


def _width_px(cells: list[str]) -> int:
    return min(round(PADDING_PX + LETTER_PX * max(map(len, cells))), MAX_WIDTH_PX)
