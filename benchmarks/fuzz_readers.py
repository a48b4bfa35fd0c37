"""Fuzz the file parsers: each input must either be read or be refused with an EcgpipeError.

The fuzzing is coverage-guided, and needs `pip install atheris`. FOLDER holds the inputs to start
from, and should include a small file of each format. The fuzzer adds the inputs it finds.

python benchmarks/fuzz_readers.py FOLDER -max_total_time=300
"""

import json
import logging
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["ecgpipe.io"]):
    import ecgpipe.io.formats.aecg
    import ecgpipe.io.formats.atc
    import ecgpipe.io.formats.edf
    import ecgpipe.io.formats.ishne
    import ecgpipe.io.formats.json_file
    import ecgpipe.io.formats.muse
    import ecgpipe.io.formats.opensignals
    import ecgpipe.io.formats.table.columns
    import ecgpipe.io.formats.watch
    import ecgpipe.io.formats.wfdb_file
    from ecgpipe.core.reader import Request
    from ecgpipe.io.label_table import read_label_table, reference_of
    from ecgpipe.io.readers.reading import read_file
    from ecgpipe.io.sample_stream import samples_in

DEVICE = {"column": ["nSeq", "A1"], "label": ["A1"], "resolution": [4, 10], "sampling rate": 100}
SEEDS = [
    "time (ms);II [uV]\n" + "".join(f"{4 * k};{k % 7},5\n" for k in range(12)),
    "Sample Rate,512 hertz\n\nLead,Lead I\nUnit,µV\n\n1.5\n-2\n3\n0.1\n",
    "when,ecg\n" + "".join(f"2024-01-01T10:00:00.00{k}+01:00,{k % 3}\n" for k in range(9)),
    f"# OpenSignals\n# {json.dumps({'d': DEVICE})}\n# EndOfHeader\n0\t500\t\n1\t520\t\n",
    "record,label,start_s,stop_s\na,AF,0,2.5\na,V,3,\n",
    "a 2 360 100\na.dat 16 200/mV 12 0 0 0 0 II\na.dat 16 200/mV 12 0 0 0 0 V1\n",
    "II," + "1,2,3," * 100,
]


def try_all(data: bytes) -> None:
    """Parse the bytes as a recording, as a label table and as a live sample stream."""
    for name in ("a.txt", "a.hea", "a.edf"):
        (path := SCRATCH / name).write_bytes(data)
        with suppress(ecgpipe.EcgpipeError):
            read_file(path, Request(fs=360 if len(data) % 2 else None))
    with suppress(ecgpipe.EcgpipeError):
        reference_of(read_label_table(path), 100, 1000, path)
    with suppress(ecgpipe.EcgpipeError):
        list(samples_in([data[:7], data[7:]]))


if __name__ == "__main__":
    logging.disable()
    Path(sys.argv[1]).mkdir(exist_ok=True)
    for number, seed in enumerate(SEEDS):
        Path(sys.argv[1], f"seed{number}").write_text(seed)
    with tempfile.TemporaryDirectory() as scratch:
        SCRATCH = Path(scratch)
        (SCRATCH / "a.dat").write_bytes(bytes(range(200)) * 2)
        atheris.Setup(sys.argv, try_all)
        atheris.Fuzz()
