import re
from pathlib import Path

import pytest

import ecgpipe
from ecgpipe.config import registry
from ecgpipe.config.compose import compose
from ecgpipe.config.plan import Plan
from ecgpipe.experiment.reproduce import Reproduction
from ecgpipe.stages.data.mitdb import MitBihArrhythmia


@pytest.mark.parametrize("name", registry.built_in("reproduce"))
@pytest.mark.slow
def test_every_override_of_a_paper_gives_a_valid_configuration(name):
    paper, seen = Reproduction(name, []), set()
    for study in paper.studies.values():
        variants = [own for _, own in study.variants()]
        for own in [*variants, [*variants[-1], *paper.apart]]:
            if not seen or set(own) - seen:
                assert Plan.of(compose(paper._merged_overrides(own))).stages["data"]
                seen.update(own)


@pytest.mark.slow
def test_a_table_has_the_papers_figure_and_those_of_our_two_runs(cli, small):
    quick = ["data=simulated", *small, "split.repeats=2"]
    status, out, _ = cli("reproduce", "batista", "--only", "table3", *quick)
    assert status == 0
    assert "simulated" in out
    (line,) = re.findall(r"^svm +accuracy +(.*)", out, re.MULTILINE)
    same = ["experiment=batista", "task=four_rhythms", *quick]
    ours = [ecgpipe.run([*same, f"split={s}_kfold"]).metrics for s in ("stratified", "patient")]
    assert line.split()[::3] == ["96.76", *(f"{100 * m['accuracy']:.2f}" for m in ours)]


@pytest.mark.slow
def test_table_1_matches_the_paper_in_all_but_normal_rhythm(cli, database):
    database("mitdb")
    out = cli("reproduce", "batista", "--only", "table1")[1]
    rows = [line.split() for line in out.splitlines() if re.fullmatch(r"\w+( +\d+){6}", line)]
    assert len(rows) == 15
    assert [row[0] for row in rows if row[1::2] != row[2::2]] == ["normal"]


@pytest.mark.slow
@pytest.mark.long
def test_batistas_experiment_is_within_a_point_of_the_paper(database):
    database("mitdb")
    metrics = ecgpipe.run(["experiment=batista"]).metrics
    assert metrics["accuracy"] == pytest.approx(0.9908, abs=0.01)
    assert metrics["shared_patients"] > 0


def test_mitdbs_oddities(database):
    source = MitBihArrhythmia("unused", root=str(database("mitdb")))
    assert [source.load(name).lead for name in ("102", "114")] == ["V5", "MLII"]
    assert source.load("201").patient == source.load("202").patient


@pytest.mark.parametrize(
    ("paper", "study", "parts"),
    [
        ("luz", "peaks", ["pan_tompkins", "98.35"]),
        ("pathangay", "episodes", ["bigeminy, reference labels", "couplet, probabilities"]),
        ("pathangay", "lengths", ["fft100", "outputs/reproduce_pathangay_lengths_ours.png"]),
    ],
)
@pytest.mark.slow
def test_the_beat_papers_run_on_simulated_patients(cli, small, paper, study, parts):
    quick = [
        "data=simulated",
        *small[:1],
        "data.simulated.duration_s=40",
        "split.repeats=1",
        "workers=1",
    ]
    status, out, err = cli("reproduce", paper, "--only", study, *quick)
    assert status == 0, err
    assert all(part in out for part in parts)
    assert all(Path(part).is_file() for part in parts if part.endswith(".png"))


@pytest.mark.slow
def test_smiseks_tables_come_from_one_run(cli):
    quick = ["data=simulated", "data.simulated.patients=24", "data.simulated.duration_s=20"]
    few = ["selector.population=2", "selector.generations=1", "split.folds=2"]
    status, out, err = cli("reproduce", "smisek", "--only", "table4,table2", *quick, *few)
    assert status == 0, err
    rows = [line.split() for line in out.splitlines() if re.fullmatch(r"[NAO~]( +\d+){8}", line)]
    assert (rows[0][1], sum(int(count) for row in rows for count in row[5:])) == ("4728", 24)
    assert re.search(r"derived labels.*PQ A +95 +\d", out, re.DOTALL)
    assert len(list(Path("outputs/runs").iterdir())) == 1
