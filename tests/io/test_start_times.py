from datetime import date, datetime, time
from pathlib import Path

import edfio
import numpy as np
import pytest

import ecgpipe


@pytest.mark.parametrize(
    ("day", "clock", "expected"),
    [
        (date(2075, 3, 14), time(8, 5, 9), datetime(2075, 3, 14, 8, 5, 9)),
        (date(1999, 3, 14), time(), datetime(1999, 3, 14)),
        (None, time(22, 5), time(22, 5)),
        (None, time(), None),
    ],
)
def test_edf_gives_its_start_without_an_anonymised_date(day, clock, expected):
    signal = edfio.EdfSignal(np.sin(np.arange(500)), 250, label="II", physical_dimension="mV")
    edfio.Edf([signal], recording=edfio.Recording(startdate=day), starttime=clock).write("a.edf")
    assert ecgpipe.read("a.edf").start_time == expected


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (" 8:05:09.25 14/03/2025", datetime(2025, 3, 14, 8, 5, 9, 250_000)),
        (" 13:05:00", time(13, 5)),
        (" 0:0:0", None),
        ("", None),
    ],
)
def test_wfdb_gives_its_base_time(fields, expected):
    np.arange(500, dtype="<i2").tofile("a.dat")
    Path("a.hea").write_text(f"a 1 250 500{fields}\na.dat 16 200/mV 16 0 0 0 0 II\n")
    assert ecgpipe.read("a").start_time == expected


def test_opensignals_gives_its_date_and_time():
    device = '"column": ["A1"], "sampling rate": 100, "date": "2016-6-11", "time": "7:3:47.29"'
    Path("a.txt").write_text(f'# OpenSignals\n# {{"x": {{{device}}}}}\n# EndOfHeader\n500\n510\n')
    assert ecgpipe.read("a.txt").start_time == datetime(2016, 6, 11, 7, 3, 47, 290_000)
