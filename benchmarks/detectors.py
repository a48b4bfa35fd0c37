"""Accuracy and speed of every detector beside SleepECG, NeuroKit2 and XQRS.

Needs the benchmark extra, mitdb, svdb, nstdb and ludb. Run it on an idle machine:
python benchmarks/detectors.py
"""

import argparse
import time
import warnings
from importlib.metadata import version
from statistics import median
from types import SimpleNamespace

import machine
import numpy as np
import pandas as pd
from databases import Records, load, resampled, stage
from peers import OURS, PEERS, Detect
from threadpoolctl import threadpool_limits

from ecgpipe.evaluation.detection import score_detection
from ecgpipe.io.wfdb_header import lead_names
from ecgpipe.stages.data.ludb import Lobachevsky
from ecgpipe.stages.data.mitdb import DS1, DS2
from ecgpipe.stages.detector.robust import SVDB_TRAINING
from ecgpipe.stages.task.qrs import QrsDetection

SLOW_S = 20  # a detector that takes longer is timed once


def other_leads() -> Records:
    folder, found = stage("data", "mitdb").folder, {}
    for name in DS2:
        lead = next(lead for lead in lead_names(folder / f"{name}.hea") if lead != "MLII")
        found |= load("mitdb", lead=lead, records=[name])
    return found


def compare(detect: Detect, records: Records) -> tuple[pd.DataFrame, float]:
    """The table that task=qrs scores, and the seconds spent in the detector."""
    tables, seconds = [], 0.0
    for name, one in records.items():
        started = time.perf_counter()
        peaks = detect(one.signal, one.fs)
        seconds += time.perf_counter() - started
        trace = SimpleNamespace(fs=one.fs, n_samples=len(one.signal), peaks=np.asarray(peaks, int))
        tables.append(QrsDetection().compare(trace, one.reference, False).assign(record=name))
    return pd.concat(tables, ignore_index=True), seconds


def f1(beats: pd.DataFrame, records=None) -> str:
    chosen = beats if records is None else beats[beats["record"].isin(records)]
    return f"{100 * score_detection(chosen)['f1']:.2f}"


def show(title: str, rows: dict[str, dict[str, str]]) -> None:
    columns = list(next(iter(rows.values())))
    print(f"\n{title}\n\n| detector | {' | '.join(columns)} |\n| --- |{' --: |' * len(columns)}")
    for name, row in rows.items():
        print(
            f"| {f'`{name}`' if name in OURS else name} | {' | '.join(row.values())} |", flush=True
        )


def accuracy_and_speed(detectors: dict[str, Detect], rounds: int) -> None:
    mitdb, svdb, nstdb = map(load, ("mitdb", "svdb", "nstdb"))
    unseen = set(svdb) - set(SVDB_TRAINING)
    accuracy, details, times = {}, {}, {}
    for name, detect in detectors.items():
        detect(mitdb["100"].signal, 360)  # warm-up
        beats, seconds = compare(detect, mitdb)
        holter, scores = compare(detect, svdb)[0], score_detection(beats)
        accuracy[name] = {
            "`mitdb`": f1(beats),
            "DS1": f1(beats, DS1),
            "DS2": f1(beats, DS2),
            f"`svdb`, {len(svdb)}": "" if name == "robust" else f1(holter),
            f"`svdb`, {len(unseen)} unseen": f1(holter, unseen),
            "`nstdb`": f1(compare(detect, nstdb)[0]),
        }
        details[name] = {
            "Se %": f"{100 * scores['sensitivity']:.2f}",
            "+P %": f"{100 * scores['ppv']:.2f}",
            "timing error ms": f"{scores['timing_error_ms/mean_absolute']:.1f}",
        }
        times[name] = [seconds]
    for _ in range(rounds - 1):  # in turns, so that a busy spell is shared
        for name, detect in detectors.items():
            if times[name][0] < SLOW_S:
                started = time.perf_counter()
                for one in mitdb.values():
                    detect(one.signal, one.fs)
                times[name].append(time.perf_counter() - started)
    duration_s = sum(len(one.signal) / one.fs for one in mitdb.values())
    for name, seconds in zip(times, map(median, times.values()), strict=True):
        details[name] |= {
            "seconds": f"{seconds:.2f}",
            "times real time": f"{float(f'{duration_s / seconds:.2g}'):,.0f}",
            "times SleepECG's speed": f"{median(times['SleepECG']) / seconds:.2f}",
        }
    show("F1 in %", accuracy)
    show(f"mitdb on one thread, median of {rounds} rounds", details)


def transfer(detectors: dict[str, Detect]) -> None:
    ds2, rows = load("mitdb", records=list(DS2)), {name: {} for name in detectors}

    def add(title: str, records: Records) -> None:
        for name, detect in detectors.items():
            rows[name][title] = f1(compare(detect, records)[0])

    for fs in (200, 500, 1000):
        add(f"DS2 at {fs} Hz", {name: resampled(one, fs) for name, one in ds2.items()})
    add("DS2, other lead", other_leads())
    leads = {lead: load("ludb", lead=lead) for lead in Lobachevsky.annotators}
    add(
        f"`ludb`, {len(leads['i'])} in 12 leads",
        {f"{name}/{lead}": one for lead in leads for name, one in leads[lead].items()},
    )
    show("F1 in % at other rates and leads; robust learned from ludb's odd records", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", nargs="+", choices=[*OURS, *PEERS], default=[*OURS, *PEERS])
    options = parser.parse_args()
    detectors = {
        name: f for name, f in (OURS | PEERS).items() if name in [*options.only, "SleepECG"]
    }
    libraries = (f"{name} {version(name)}" for name in ("sleepecg", "neurokit2", "wfdb"))
    print(f"{machine.describe()}; {', '.join(libraries)}")
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        accuracy_and_speed(detectors, options.rounds)
        transfer({name: f for name, f in detectors.items() if "xqrs" not in name.lower()})


if __name__ == "__main__":
    main()
