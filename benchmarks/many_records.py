"""Measure the time and memory of a study of 45,000 short records.

The records are copies of those in the local chapman, so the scores mean nothing. Each copy has its
own gain, so that no two share a cache entry. The script needs chapman and Linux, and about 3 GB of
disk. Run it on an idle machine:

python benchmarks/many_records.py
"""

import argparse
import json
import shutil
import tempfile
import time
from pathlib import Path

import machine
from databases import stage
from startup import ECGPIPE, peak_mb

RECORDS_PER_FOLDER = 100
STUDY = [
    "data=chapman", "task=labels", "task.names=[normal,af,AFL,SVTA,SBR,STACH,other]",
    "features=global", "classifier=boosting", "workers=2",
]  # fmt: skip


def write_copies(root: Path, count: int) -> None:
    """Write a database laid out like chapman, whose headers share the signal files by links."""
    source = stage("data", "chapman")
    originals = [source.files(record)[:2] for record in source.records()]
    (signals := root / "signals").mkdir(parents=True)
    folders: dict[str, list[str]] = {}
    for number in range(count):
        turn, index = divmod(number, len(originals))
        (header, signal), name = originals[index], f"JS{number:05}"
        if not turn:
            shutil.copy(signal, signals)
        folder = f"WFDBRecords/{number // RECORDS_PER_FOLDER:03}/"
        (root / folder).mkdir(parents=True, exist_ok=True)
        text = header.read_text().replace(header.stem, name).replace("1000/mV", f"{1000 + turn}/mV")
        (root / folder / f"{name}.hea").write_text(text)
        (root / folder / f"{name}.mat").hardlink_to(signals / signal.name)
        folders.setdefault(folder, []).append(name)
    for folder, names in [*folders.items(), ("", list(folders))]:
        (root / folder / "RECORDS").write_text("\n".join(names))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=45_000)
    options = parser.parse_args()
    print(f"{machine.describe()}\n")
    print("| cache | records | seconds | peak MB | cache MB |\n| --- | --: | --: | --: | --: |")
    with tempfile.TemporaryDirectory() as scratch:
        write_copies(Path(scratch, "copies"), options.records)
        timings = {}
        for cache in ("empty", "full"):
            started = time.perf_counter()
            command = [*ECGPIPE, *STUDY, "data.chapman.root=copies", f"hydra.run.dir={cache}"]
            memory_mb = peak_mb(command, scratch, every_s=0.5)
            elapsed_s = time.perf_counter() - started
            examples = json.loads(Path(scratch, cache, "metrics.json").read_text())["examples"]
            cache_mb = sum(path.stat().st_size for path in Path(scratch).rglob("*.npz")) / 1e6
            cells = (f"{value:,.0f}" for value in (examples, elapsed_s, memory_mb, cache_mb))
            print(f"| {cache} | {' | '.join(cells)} |", flush=True)
            timings[cache] = json.loads(Path(scratch, cache, "timings.json").read_text())
    for cache, seconds in timings.items():
        print(f"\n{cache}:", ", ".join(f"{name} {value:.0f} s" for name, value in seconds.items()))
