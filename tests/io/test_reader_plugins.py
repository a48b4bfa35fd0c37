from pathlib import Path

import numpy as np
import pytest
from sample_files import ECG, FS, UV

import ecgpipe

PLUGIN = '''
import numpy as np
import ecgpipe

@ecgpipe.register("reader", "raw16")
class Raw16:
    """Our logger's files."""

    suffixes = (".raw",)

    def recognises(self, path, start):
        return start.startswith(b"RAW!")

    def channels(self, path, request):
        return [ecgpipe.Channel("II", lambda: np.fromfile(path, "<i2", offset=4), "uV", 360)]
'''


@pytest.fixture(autouse=True)
def files():
    Path("mine.py").write_text(PLUGIN), Path("data").mkdir()
    Path("data/a.raw").write_bytes(b"RAW!" + UV.tobytes())
    Path("data/labels.csv").write_text("record,label\na,N\n")


def test_a_plugins_format_works_wherever_a_built_in_one_does(cli):
    assert cli("info", "data/a.raw")[0] == 1
    assert "raw16" in cli("info", "data", "--plugin", "mine.py")[1]
    assert "[plugin] Our logger's files." in cli("stages", "reader")[1]
    ecgpipe.testing.check_stage("reader", "raw16", example="data/a.raw")
    found = ecgpipe.read("data/a.raw")
    assert found.fs == FS and ecgpipe.analyze("data/a.raw").lead == "II"
    np.testing.assert_allclose(found.signal, ECG)


def test_each_file_of_a_batch_gets_a_new_reader(cli):
    single_use = "assert not vars(self); self.path = path\n        return [ecgpipe"
    Path("mine.py").write_text(PLUGIN.replace("return [ecgpipe", single_use))
    Path("data/b.raw").write_bytes(Path("data/a.raw").read_bytes())
    status, out, _ = cli("analyze", "data", "--plugin", "mine.py", "--json")
    assert status == 0 and len(out.splitlines()) == 2


def test_editing_a_reader_makes_a_run_read_its_folder_again():
    overrides = ["plugins=[mine.py]", "data=folder", "data.folder.root=data", "task=findings"]
    first = ecgpipe.run(overrides)
    Path("mine.py").write_text(PLUGIN.replace("360", "180"))
    assert ecgpipe.run(overrides).metrics["hours"] == pytest.approx(2 * first.metrics["hours"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('start.startswith(b"RAW!")', "True", "claims the foreign file"),
        ('start.startswith(b"RAW!")', "False", "does not recognise"),
        ('(".raw",)', '".raw"', "suffixes must be a collection"),
        ("return [ecg", "return [1, ecg", "list of named ecgpipe.Channel"),
        ("offset=4)", "offset=4) * np.random.rand()", "other samples"),
        (
            'np.fromfile(path, "<i2", offset=4)',
            'np.resize(np.fromfile(path, "<i2"), 2162)',
            "invents",
        ),
    ],
)
def test_check_stage_names_what_a_reader_does_wrong(old, new, message):
    exec(PLUGIN.replace(old, new), {"__name__": "__main__"})
    with pytest.raises(AssertionError, match=message):
        ecgpipe.testing.check_stage("reader", "raw16", example="data/a.raw")
