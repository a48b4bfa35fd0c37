from pathlib import Path

import pytest

import ecgpipe
from ecgpipe.io.label_table import read_label_table


def rows(text):
    Path("labels.csv").write_text(text)
    return [(row.line, row.label, row.stop) for row in read_label_table(Path("labels.csv"))]


@pytest.mark.parametrize("cell", ["1200.25", "1200,25", "1.200,25", "1,200.25", "20:00.25"])
def test_a_time_is_read_however_it_is_spelt(cell):
    assert rows(f"record;label;start_s;stop_s\na;AF;0;{cell}") == [(2, "AF", 1200.25)]


def test_a_comma_that_may_group_thousands_is_questioned():
    with pytest.raises(ecgpipe.EcgpipeError, match="line 2: is the comma in 1,200 a decimal"):
        rows('record,label,start_s,stop_s\na,AF,0,"1,200"')


def test_a_note_may_span_lines_and_a_stray_quote_joins_none():
    text = 'record,note,label,stop_s\na,"one,\n""two""",AF,5\nb,5" tape,N,6\nc,7",O\0,7\n'
    assert rows(text) == [(2, "AF", 5), (4, "N", 6), (5, "O", 7)]
