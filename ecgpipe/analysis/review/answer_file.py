"""The file that keeps a review's answers, which is tied to the signal by a digest."""

import hashlib
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from filelock import FileLock
from pydantic import TypeAdapter, ValidationError

from ecgpipe.analysis.review.answers import Answer
from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Recording
from ecgpipe.io.atomic import atomic_write

FORMAT = 1
CONTENT = "ecgpipe answers"
SAMPLES_AT_ONCE = 2**20
KEPT = "The file was not changed. Move it away, or name another answers file."

Answers = tuple[Answer, ...]
_ANSWERS = TypeAdapter(list[Answer])


def signal_digest(recording: Recording) -> str:
    """Return a SHA-256 digest of a recording's samples.

    The samples are rounded to single precision first, so that a library which scales them with
    another rounding error gives the same digest.
    """
    digest = hashlib.sha256()
    for start in range(0, len(recording.signal), SAMPLES_AT_ONCE):
        with np.errstate(all="ignore"):
            part = recording.signal[start : start + SAMPLES_AT_ONCE].astype("<f4")
        part[part == 0] = 0  # -0 and 0 have different bits, as do the kinds of NaN
        part[~np.isfinite(part)] = np.inf
        digest.update(part.tobytes())
    return digest.hexdigest()


class AnswerFile:
    """Reads and changes the answers in a JSON file.

    A change reads the file again under a lock and replaces it atomically. So two processes keep
    each other's answers, and a killed process leaves a complete file. `check` raises `DataError`
    for an answer that does not fit the recording or the model.
    """

    def __init__(self, path: Path, recording: Recording, check: Callable[[Answer], None]) -> None:
        self.path, self._check = path, check
        self._signal = {
            "sha256": signal_digest(recording),
            "fs": float(recording.fs),
            "samples": len(recording.signal),
            "lead": recording.lead,
        }
        self._content, self._answers = b"", tuple[Answer, ...]()

    def read(self) -> Answers:
        """Return the answers in the file. If it does not exist, return those that it last had."""
        try:
            content = self.path.read_bytes()
        except FileNotFoundError:
            return self._answers
        if not content or content != self._content:
            self._answers, self._content = self._parsed(content), content
        return self._answers

    def change(self, edit: Callable[[Answers], Answers]) -> Answers:
        """Apply `edit` to the file's answers, and return the result once it is on the disk."""
        path = self.path.resolve()  # a symbolic link must stay one
        with FileLock(path.with_name(f".{path.name}.lock")):
            answers = edit(self.read())
            content = self._as_json(answers)
            with atomic_write(path) as scratch, scratch.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        self._answers, self._content = answers, content
        return answers

    def _as_json(self, answers: Sequence[Answer]) -> bytes:
        """Return the file's content, with a line for each answer."""
        head = json.dumps({"content": CONTENT, "format": FORMAT, "signal": self._signal})
        lines = ",".join(f"\n{answer.model_dump_json()}" for answer in answers)
        return f'{head[:-1]}, "answers": [{lines}\n]}}\n'.encode()

    def _parsed(self, content: bytes) -> Answers:
        try:
            document = json.loads(content)
            if not isinstance(document, dict) or document.get("content") != CONTENT:
                raise self._error("is not an answers file of ecgpipe.")
            if document["format"] > FORMAT:
                raise DataError(
                    f"{self.path} has format {document['format']}, but this release reads format "
                    f"{FORMAT}. Upgrade ecgpipe."
                )
            signal = document["signal"]
            if any(signal[key] != self._signal[key] for key in ("sha256", "fs")):
                raise self._error(
                    f"holds the answers for another signal: lead {signal['lead'] or 'unnamed'}, "
                    f"{signal['samples']:,} samples at {signal['fs']:g} Hz. Was it read with "
                    "another --lead, --fs or --units?"
                )
            answers = tuple(_ANSWERS.validate_python(document["answers"]))
        except DataError:
            raise
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, ("answers", *first["loc"])))
            raise self._error(f"is damaged ({place}: {first['msg']}).") from error
        except KeyError as error:
            raise self._error(f"is damaged (it lacks the key {error}).") from error
        except (ValueError, TypeError, RecursionError) as error:
            raise self._error(f"is damaged ({error}).") from error
        for number, answer in enumerate(answers, 1):
            try:
                self._check(answer)
            except DataError as error:
                raise self._error(f"cannot be used, because of answer {number}: {error}") from error
        return answers

    def _error(self, problem: str) -> DataError:
        return DataError(f"{self.path} {problem}\n{KEPT}")
