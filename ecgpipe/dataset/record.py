"""One recording of a data source. Its signal is read only when something is not in the cache."""

import hashlib
import os
import time
from functools import cached_property
from pathlib import Path

import numpy as np

from ecgpipe.config.stage import Stage
from ecgpipe.core.abilities import HasFingerprint, ListsFiles, supports
from ecgpipe.core.types import Recording, Reference, Rhythm, Signal, Spans
from ecgpipe.dataset import validation
from ecgpipe.runtime.cache import Arrays, Cache, digest
from ecgpipe.runtime.seeding import derived_seed, seeded
from ecgpipe.runtime.stopwatch import Stopwatch

CODE_DIGEST = digest(Path(__file__).read_bytes())  # so that editing this file invalidates the cache
SETTLED_S = 5  # longer than the resolution of any file system's timestamps


class InMemoryRecord:
    """Stands in for a `Record` when the recording is already in memory."""

    def __init__(self, recording: Recording, place: str) -> None:
        self.signal, self.fs, self.n_samples = recording.signal, recording.fs, len(recording.signal)
        self.reference, self.place = recording.reference, place

    @cached_property
    def content(self) -> str:
        """A digest of the signal and its sampling rate."""
        return digest(self.signal, float(self.fs))


class Record:
    """A named recording of a data source, with its metadata and reference annotations.

    If the source lists its files, everything but the signal comes from the cache. The signal is
    loaded when it is first used.

    `content` is a digest of the signal and its sampling rate, and does not depend on their source.
    `fingerprint` also covers the name, the patient, the lead and the annotations. `place` names the
    record in error messages.
    """

    def __init__(self, source: Stage, name: str, cache: Cache, clock: Stopwatch) -> None:
        self.source, self.name, self._clock = source, name, clock
        self.place = f"record {name}"
        with clock.timing("data"):
            files = self._file_digests()
            key = digest(CODE_DIGEST, source.identity, name, files)
            summary = self._summary() if files is None else cache.fetch("data", key, self._summary)
        self.content, self.patient, self.lead = summary["names"].tolist()
        self.fs, self.n_samples = float(summary["fs"]), int(summary["n_samples"])
        rhythms = zip(summary["episodes"].tolist(), summary["rhythms"].tolist(), strict=True)
        self.reference = Reference(
            summary["beats"],
            summary["symbols"],
            tuple(Rhythm(start, stop, label) for (start, stop), label in rhythms),
            Spans(*summary["unscored"]),
            Spans(*summary["qrs"]),
        )
        self.fingerprint = digest(name, *(summary[field] for field in sorted(summary)))

    @property
    def signal(self) -> Signal:
        """The raw signal."""
        return self._recording.signal

    @cached_property
    def _recording(self) -> Recording:
        seed = derived_seed(self.name)
        with self._clock.timing("data"), self.source.naming_errors(self.place), seeded(seed):
            return validation.instance_of(Recording, self.source.instance.load(self.name))

    def _file_digests(self) -> list[str] | None:
        """Return the versions of the record's files, or None if they are not listed or readable.

        With None the record is loaded without the cache, and `load` reports any missing file.
        """
        if not supports(self.source.instance, ListsFiles):
            return None
        digests = []
        with self.source.naming_errors(self.place):
            for path in map(Path, self.source.instance.files(self.name)):
                try:
                    digests.append(_file_version(path))
                except OSError:
                    return None
            if supports(self.source.instance, HasFingerprint):
                digests.append(self.source.instance.fingerprint(self.name))
        return digests

    def _summary(self) -> Arrays:
        """Load the recording, and return everything but its signal as arrays for the cache."""
        recording, reference = self._recording, self._recording.reference
        content = InMemoryRecord(recording, self.place).content
        return {
            "names": np.array([content, str(recording.patient or self.name), recording.lead]),
            "fs": np.array(float(recording.fs)),
            "n_samples": np.array(len(recording.signal)),
            "beats": reference.beats,
            "symbols": reference.symbols,
            "episodes": np.array([rhythm[:2] for rhythm in reference.rhythms], np.int64),
            "rhythms": np.array([rhythm[2] for rhythm in reference.rhythms], np.str_),
            "unscored": np.array([reference.unscored.start, reference.unscored.stop]),
            "qrs": np.array([reference.qrs.start, reference.qrs.stop]),
        }


def _file_version(path: Path) -> str:
    """Return a text that changes whenever the file does.

    The file's metadata usually suffices, because every write advances the change time and nothing
    sets it back. A file that changed within the last `SETTLED_S` seconds could be written again
    with the same timestamp, so its content is hashed instead.
    """
    status = path.stat()
    # On Windows st_ctime is the time of creation.
    if max(status.st_ctime, status.st_mtime if os.name == "nt" else 0) < time.time() - SETTLED_S:
        return repr((status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
