import json

from ecgpipe.tracking.table_view import view_of


def logged(name, metrics, **settings):
    pairs = lambda values: [{"key": k, "value": v} for k, v in values.items()]  # noqa: E731
    data = {"params": pairs(settings), "metrics": pairs(dict.fromkeys(metrics, 0.5))}
    return {"info": {"run_name": name}, "data": data}


def test_the_newest_runs_main_score_sorts_the_table():
    newest = logged("beats", ["balanced_accuracy", "f1_nsv"], task="aami")
    older = logged("a much longer name " * 3, ["accuracy", "balanced_accuracy"], task="af")
    view = json.loads(view_of([newest, older]))
    assert (view["orderByKey"], view["orderByAsc"]) == ("metrics.`f1_nsv`", False)
    assert [column.split("`")[1] for column in view["selectedColumns"]] == [
        "f1_nsv", "balanced_accuracy", "data", "features", "classifier", "split", "task",
        "shared_patients",
    ]  # fmt: skip
    assert view["columnWidths"]["attributes.`Run Name`"] > 6 * len(older["info"]["run_name"])


def test_runs_without_scores_keep_mlflows_order():
    assert "orderByKey" not in json.loads(view_of([logged("running", [])]))
