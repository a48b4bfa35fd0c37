"""Speed of the beat features and of C4.5, and time and memory of the three beat experiments.

Needs mitdb, svdb and Linux. Run it on an idle machine: python benchmarks/beats.py
"""

import tempfile
import time
from collections.abc import Callable
from types import SimpleNamespace

import machine
import numpy as np
from databases import load, stage
from sklearn.tree import DecisionTreeClassifier
from startup import ECGPIPE, peak_mb
from threadpoolctl import threadpool_limits

from ecgpipe import Spans
from ecgpipe.core.beats import classes_of

FEATURES = ("haar", "fft", "leutheuser", "rr_change")
LIMITS_S = {"luz": 180, "leutheuser": 180, "pathangay": 480}
TRAINING_BEATS = 30_000


def best_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):  # the first also compiles
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def features(name: str, records) -> np.ndarray:
    measure, blocks = stage("features", name), []
    for one in records:
        beats = one.reference.beats
        trace = SimpleNamespace(fs=one.fs, filtered=one.signal, peaks=beats)
        blocks.append(np.column_stack([*measure(trace, Spans(beats, beats + 1)).values()]))
    return np.concatenate(blocks)


def kernels() -> None:
    read_s, records = best_seconds(lambda: load("mitdb")), list(load("mitdb").values())
    print("| work | seconds | against | ratio | limit |\n| --- | --: | --- | --: | --: |")
    for name in FEATURES:
        taken = best_seconds(lambda name=name: features(name, records))
        against = f"reading `mitdb`, {read_s:.2f} s"
        print(f"| `features={name}` | {taken:.2f} | {against} | {taken / read_s:.2f} | 10 |")

    values = features("leutheuser", records)
    symbols = np.concatenate([one.reference.symbols for one in records])
    labels = classes_of(symbols, stage("task", "leutheuser").classes)
    usable = np.flatnonzero(np.isfinite(values).all(axis=1) & (labels != ""))
    rows = np.random.default_rng(0).choice(usable, TRAINING_BEATS, replace=False)
    models = (
        DecisionTreeClassifier(random_state=0),
        *(stage("classifier", n) for n in ("c45", "part")),
    )
    theirs, *ours = (best_seconds(lambda m=m: m.fit(values[rows], labels[rows])) for m in models)
    for name, taken, limit in zip(("c45", "part"), ours, (5, ""), strict=True):
        work, against = f"`{name}`, {len(rows):,} beats", f"scikit-learn's tree, {theirs:.2f} s"
        print(f"| {work} | {taken:.2f} | {against} | {taken / theirs:.2f} | {limit} |", flush=True)


def experiments() -> None:
    print("\n| experiment | seconds | limit | peak MB |\n| --- | --: | --: | --: |")
    for name, limit in LIMITS_S.items():
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            memory = peak_mb([*ECGPIPE, f"experiment={name}", "workers=2"], folder, every_s=0.3)
            taken = time.perf_counter() - started
        print(f"| `{name}` | {taken:.0f} | {limit} | {memory:,.0f} |", flush=True)


if __name__ == "__main__":
    print(f"{machine.describe()}\n")
    with threadpool_limits(1):
        kernels()
    experiments()
