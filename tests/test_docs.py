"""The docs' commands and programs are run as they stand, but on fewer simulated patients.

One that needs a database, a cluster or a browser has its configuration checked instead.
"""

import io
import re
import runpy
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

import ecgpipe
from ecgpipe.cli.main import COMMANDS
from ecgpipe.config import registry
from ecgpipe.config.compose import compose
from ecgpipe.config.groups import ALL_GROUPS
from ecgpipe.config.plan import Plan
from ecgpipe.stages.data.simulated import Simulated

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:this as `([^`]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
ELSEWHERE = re.compile(r"data=(?!folder)|experiment=(?!tune_svm|long|batista_bit)|hydra/launcher")
QUICKER = {  # a pattern of commands, and what they gain
    "^(?!.*(split=|task=qrs|task=findings|bitalino))": ["split.folds=2"],
    "genetic": ["selector.generations=1", "selector.population=4"],
    "bitalino": ["classifier.epochs=5"],
    "^(?!.*data=folder).*(task=aami|task=findings)": ["data.simulated.duration_s=30"],
    "^(?!.*(data=|task=aami|task=findings|bitalino|=long))": [
        "data.simulated.duration_s=60",
        "task.length_s=15",
    ],
}


def script(monkeypatch, *words):
    monkeypatch.setattr(sys, "argv", list(words))
    runpy.run_path(words[0], run_name="__main__")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
@pytest.mark.slow
def test_a_page_works_from_top_to_bottom(page, cli, monkeypatch):
    Path("examples").symlink_to(ROOT / "examples")
    text = page.read_text()
    if page.stem == "tutorial":  # it says that its commands also work on simulated patients
        text = text.replace(" data=mitdb", "")
    monkeypatch.setattr(Simulated, "records", lambda self: [f"sim{k:03}" for k in range(12)])
    if re.search(r"recordings/|=recordings|analyze recordings", text) and "make_rec" not in text:
        script(monkeypatch, "examples/make_recordings.py", "recordings")
    signal = Simulated(duration_s=20).load("sim000").signal
    names = {"ecgpipe": ecgpipe, "signal": signal, "fs": 360, "chunks": np.array_split(signal, 9)}

    def command(words):
        line = " ".join(words)
        if "<" in words:
            words, source = words[:-2], Path(words[-1]).read_bytes()
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(source)))
        if words[:1] == ["reproduce"]:
            assert words[1] in registry.built_in("reproduce")
            return
        if words[:1] == ["review"]:  # one answer stands in for the person at the page
            review = ecgpipe.Review(words[1], answers=f"{words[1]}.answers.json")
            review.answer(*review.next_question())
            words.append("--no-page")
        if words[:1] == ["ui"] or "hydra/launcher" in line:  # their own tests start them
            words = (
                [*words, "--help"] if words == ["ui"] else [*without_sweep(words), "--cfg=hydra"]
            )
        elif not words or words[0] not in COMMANDS:
            if ELSEWHERE.search(line):
                Plan.of(compose(without_sweep(words)))
                return
            words += [one for key, more in QUICKER.items() if re.search(key, line) for one in more]
        status, _, errors = cli(*words)
        assert status == 0, f"{line}\n{errors}"

    for file, language, code in BLOCK.findall(text):
        if file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(code)
        elif language == "python":
            exec(code, names)
        for line in code.splitlines() if language == "sh" else ():
            program, *words = shlex.split(line, comments=True)
            if program == "ecgpipe":
                command(words)
            elif program == "python" and words[0].startswith("examples/"):
                script(monkeypatch, *words)
            elif program == "python":
                assert (ROOT / words[0]).is_file()
            elif line == "pip install ./examples/plugin":
                registry.registered.clear()
                script(monkeypatch, "examples/plugin/ecgpipe_example.py")


def without_sweep(words):
    """The first value of each swept setting."""
    firsts = (re.sub(r"(?<==)([\w+]+),[\w+,]+$", r"\1", word) for word in words if word != "-m")
    return [re.sub(r"range\(\d+\)", "0", word) for word in firsts]


def test_every_link_leads_somewhere():
    for page in [*PAGES, ROOT / "CONTRIBUTING.md"]:
        for target in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text()):
            file, _, anchor = target.partition("#")
            other = page.parent / file if file else page
            assert other.exists(), f"{page}: {target}"
            headings = re.findall(r"^#+ (.*)", other.read_text(), re.MULTILINE) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
            anchors += re.findall(r"^::: (.*)", other.read_text(), re.MULTILINE) if anchor else []
            assert anchor in anchors, f"{page}: {target}"


def test_the_readme_names_every_page_and_one_of_them_every_stage():
    assert [p.name for p in PAGES[1:] if str(p.relative_to(ROOT)) not in PAGES[0].read_text()] == []
    text = (ROOT / "docs" / "reference" / "stages.md").read_text()
    names = [name for group in [*ALL_GROUPS, "experiment"] for name in registry.built_in(group)]
    assert [name for name in names if f"`{name}`" not in text] == []
