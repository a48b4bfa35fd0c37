import errno
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from ecgpipe import EcgpipeError, Recording, Review
from ecgpipe.analysis.review.answer_file import signal_digest

TIME_S = np.arange(12 * 250) / 250
# Whole microvolts, so that every machine gives the digest of the stored sample.
PULSES = Recording(np.rint(1000 * np.exp(-0.5 * ((TIME_S % 0.8 - 0.2) / 0.012) ** 2)) / 1000, 250)
RELEASED = Path(__file__).with_name("released") / "format_1.json"
FILE = Path("answers.json")


def test_a_stored_file_of_format_1_still_opens():
    found = Review(PULSES, answers=shutil.copy(RELEASED, FILE)).findings
    labels = {round(time_s, 1): label for time_s, label in found.beats}
    assert [labels.get(time_s) for time_s in (1.0, 2.6, 3.4, 4.6, 5.8)] == ["V", *"SSF", None]
    assert ("af", 8, 11) in found.episodes and found.review["answers"] == 5


def test_two_reviews_of_one_file_keep_each_others_answers():
    first, second = Review(PULSES, answers=FILE), Review(PULSES, answers=FILE)
    first.answer(1.0, "V"), second.answer(2.6, "S"), first.answer(3.4, "F")
    assert [one["label"] for one in json.loads(FILE.read_text())["answers"]] == ["V", "S", "F"]
    assert first.findings == second.findings == Review(PULSES, answers=FILE).findings


def test_an_answer_that_cannot_be_stored_does_not_count(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    review = Review(PULSES, answers=FILE)
    review.answer(1.0, "V")
    content = FILE.read_bytes()
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(EcgpipeError, match="disk is full"):
        review.answer(2.6, "S")
    assert FILE.read_bytes() == content and review.findings.review["answers"] == 1


def test_a_file_that_is_deleted_during_a_review_is_written_again_whole():
    review = Review(PULSES, answers=FILE)
    review.answer(1.0, "V"), FILE.unlink(), review.answer(2.6, "S")
    assert len(json.loads(FILE.read_text())["answers"]) == 2


def test_an_answer_follows_its_beat_or_adds_it_when_the_detector_has_changed():
    text = RELEASED.read_text().replace('"samples":[250]', '"samples":[262]')
    FILE.write_text(text.replace('"samples":[650,850]', '"samples":[750]'))
    found = Review(PULSES, answers=FILE).findings
    assert {(1.0, "V"), (3.0, "S")} <= {*found.beats}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: "", "is damaged"),
        (lambda text: "[" * 100_000, "is damaged"),
        (lambda text: "[1, 2]", "is not an answers file"),
        (lambda text: text.replace('"signal"', '"sig"'), "lacks the key 'signal'"),
        (lambda text: text.replace("[250]", '["250"]'), r"damaged \(answers.0.label.samples.0"),
        (lambda text: text.replace("[250]", "[3000]"), "answer 1: The recording has no sample"),
        (lambda text: text.replace('"V"', '"W"'), "answer 1: There is no label 'W'"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "format 2.*Upgrade"),
        (lambda text: text.replace('"sha256": "', '"sha256": "0'), "for another signal"),
        (lambda text: text.replace("250.0", "360.0"), "another signal.*360 Hz"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_and_left_as_it_is(change, message):
    FILE.write_text(text := change(RELEASED.read_text()))
    with pytest.raises(EcgpipeError, match=f"answers.json.*{message}"):
        Review(PULSES, answers=FILE)
    assert FILE.read_text() == text


def test_the_digest_ignores_rounding_errors_but_not_one_changed_sample():
    def digest(*values):
        return signal_digest(Recording(values, 250))

    assert digest(0.3, 0.0, np.nan) == digest(0.1 + 0.2, -0.0, -np.nan) != digest(0.301, 0, np.nan)
