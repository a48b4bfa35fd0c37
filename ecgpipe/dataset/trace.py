"""The filtered signal, beats and features of one record, computed on demand and cached."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ecgpipe.config.groups import TRACE_GROUPS
from ecgpipe.config.plan import Plan
from ecgpipe.config.stage import Stage
from ecgpipe.core.abilities import FitsFeatures, ReadsRemovedSignal, supports
from ecgpipe.core.errors import ConfigError, StageError
from ecgpipe.core.positions import r_positions
from ecgpipe.core.protocols import Trace
from ecgpipe.core.types import Indices, Labels, Recording, Signal, Spans
from ecgpipe.dataset import validation
from ecgpipe.dataset.record import InMemoryRecord, Record
from ecgpipe.dsp import gaps
from ecgpipe.dsp.gaps import detect_across_gaps, finite_stretches
from ecgpipe.runtime.cache import Arrays, digest
from ecgpipe.runtime.seeding import derived_seed, seeded
from ecgpipe.runtime.stopwatch import Stopwatch

T = TypeVar("T")

# Part of every cache key, because the cached arrays depend on this code as well as on the stages.
CODE_DIGEST = digest(Path(__file__).read_bytes(), Path(gaps.__file__).read_bytes(), np.__version__)


class LazyTrace:
    """The `Trace` that stages receive. Each property runs its stages when it is first read.

    Results come from the disk cache where possible. Filters, detectors and delineators are called
    on each gap-free part of the signal separately, unless a detector handles gaps itself.

    If `keeps_removed` is true, what the filters remove is kept when they first run. Otherwise,
    reading `removed` runs them again.
    """

    def __init__(self, record: Record | InMemoryRecord, plan: Plan, clock: Stopwatch) -> None:
        self.fs, self.n_samples = record.fs, record.n_samples
        self._record, self._plan, self._clock = record, plan, clock
        self.keeps_removed = reads_removed(plan)
        self._removed: dict[str, Signal] | None = None
        self._uncut: tuple[LazyTrace, Spans] | None = None  # set in the result of `without`
        self._detector = plan.one("detector")
        self._beats_are_annotated = plan.annotated_beats
        self._keys: dict[str, str] = {}
        self._shared: dict[Callable[[Trace], Any], Any] = {}

    @classmethod
    def of(cls, recording: Recording, plan: Plan, place: str) -> Self:
        """Return the trace of a recording in memory. `place` names it in error messages."""
        return cls(InMemoryRecord(recording, place), plan, Stopwatch())

    def without(self, spans: Spans) -> Self:
        """Return a trace in which these spans are gaps, and the beats inside them are removed.

        The filters and the detector still see the whole signal.
        """
        if not len(spans):
            return self
        raw = _with_gaps(self.raw, spans)
        other = self.of(Recording(raw, self.fs), self._plan, self._record.place)
        other.filtered = _read_only(_with_gaps(self.filtered, spans))
        other.peaks = _read_only(self.peaks[np.isfinite(raw[self.peaks])])
        other._uncut = self, spans
        return other

    def key(self, last_group: str = "delineator") -> str:
        """Return a cache key that changes with the signal and any stage up to `last_group`."""
        if last_group not in self._keys:
            beats = self._record.reference.beats if self._beats_are_annotated else None
            key = digest(CODE_DIGEST, self._record.content)
            for group in TRACE_GROUPS:
                identities = [stage.identity for stage in self._plan.stages[group]]
                key = self._keys[group] = digest(
                    key, identities, beats if group == "detector" else 0
                )
        return self._keys[last_group]

    @cached_property
    def raw(self) -> Signal:
        """The unfiltered signal."""
        return _read_only(self._record.signal)

    @cached_property
    def filtered(self) -> Signal:
        """The signal after all filters."""
        if not self._plan.stages["filter"]:
            return self.raw
        return _read_only(self._cached("filter", self._filter)["signal"])

    @property
    def removed(self) -> dict[str, Signal]:
        """What each filter subtracted from the signal, by the filter's name.

        Each array is as large as the signal, so these arrays are never cached on disk.
        """
        if self._removed is None and self._uncut:
            uncut, spans = self._uncut
            self._removed = {
                name: _read_only(_with_gaps(part, spans)) for name, part in uncut.removed.items()
            }
        elif self._removed is None:
            self.keeps_removed = True
            self._filter()
        return self._removed or {}

    @cached_property
    def peaks(self) -> Indices:
        """The sample index of each R peak, from the detector or from the reference annotations."""
        if not self._beats_are_annotated:
            return _read_only(self._cached("detector", self._detect)["peaks"])
        with self.running(self._detector):
            beats = self._detector.instance.from_reference(self._record.reference)
            return _read_only(r_positions(beats, self.n_samples))

    @cached_property
    def qrs(self) -> Spans:
        """The QRS onset and offset of each peak, from the delineator."""
        if not self._plan.stages["delineator"]:
            raise ConfigError("It needs QRS onsets and offsets. Choose a delineator.")
        boundaries = self._cached("delineator", self._delineate)
        return Spans(_read_only(boundaries["start"]), _read_only(boundaries["stop"]))

    def shared(self, compute: Callable[[Trace], T]) -> T:
        """Return `compute(self)`, and keep the result for other feature sets that ask for it."""
        if compute not in self._shared:
            self._shared[compute] = compute(self)
        return self._shared[compute]

    def columns(self, stage: Stage, spans: Spans) -> Arrays:
        """Return the column `names` and the `values` that a feature set computes for the spans.

        For a feature set that is fitted inside the folds, these are the columns of its `parts`. The
        cache key does not depend on labels, so tasks with the same spans share cache entries.
        """

        def measure() -> Arrays:
            with self.running(stage):
                spans_copy = Spans(spans.start.copy(), spans.stop.copy())
                if supports(stage.instance, FitsFeatures):
                    names, values = validation.parts(
                        stage.instance.parts(self, spans_copy), len(spans)
                    )
                else:
                    names, values = validation.columns(stage.instance(self, spans_copy), len(spans))
            return {"names": _name_array(names), "values": values}

        return self._cached(
            "features", measure, lambda: digest(self.key(), stage.identity, spans.start, spans.stop)
        )

    @contextmanager
    def running(self, stage: Stage) -> Iterator[None]:
        """Time and seed a stage's work on this record, and name both in any error."""
        with (
            self._clock.timing(stage.group),
            stage.naming_errors(self._record.place),
            # Built-in stages draw no global random numbers, and the seed needs a costly digest.
            seeded(derived_seed(self._record.content, str(stage)))
            if stage.runs_plugin_code
            else nullcontext(),
        ):
            yield

    def _cached(
        self, group: str, compute: Callable[[], Arrays], key: Callable[[], str] | None = None
    ) -> Arrays:
        """Return the arrays from the cache, or compute them.

        `key` is a function so that no key is made while the cache is off, because making a key
        reads the source files of the stages.
        """
        with self._clock.timing(group):
            if self._plan.cache.folder is None:
                return compute()
            return self._plan.cache.fetch(group, key() if key else self.key(group), compute)

    def _filter(self) -> Arrays:
        signal, removed, known = np.array(self.raw), {}, np.isfinite(self.raw)
        if not known.all():
            signal[~known] = np.nan
        stretches = gaps.stretches(known)
        for stage in self._plan.stages["filter"]:
            before = signal.copy() if self.keeps_removed else None
            with self.running(stage):
                for stretch in stretches:
                    result = stage.instance(signal[stretch], self.fs)
                    signal[stretch] = validation.filtered_signal(
                        result, stretch.stop - stretch.start
                    )
            if before is not None:
                removed[stage.name] = _read_only(np.subtract(before, signal, out=before))
        self._removed = removed if self.keeps_removed else None
        return {"signal": signal}

    def _detect(self) -> Arrays:
        signal = self.filtered
        with self.running(self._detector):
            return {"peaks": detect_across_gaps(self._detector.instance, signal, self.fs)}

    def _delineate(self) -> Arrays:
        stage, signal = self._plan.one("delineator"), self.filtered
        # An annotated beat inside a gap cannot be delineated, and keeps this span of one sample.
        start, stop = self.peaks.copy(), self.peaks + 1
        with self.running(stage):
            for stretch in finite_stretches(signal):
                inside = (self.peaks >= stretch.start) & (self.peaks < stretch.stop)
                result = stage.instance(
                    signal[stretch].copy(), self.fs, self.peaks[inside] - stretch.start
                )
                complexes = validation.spans(result, stretch.stop - stretch.start)
                if len(complexes) != inside.sum():
                    raise StageError(f"It gave {len(complexes)} spans for {inside.sum()} peaks.")
                start[inside], stop[inside] = (
                    stretch.start + complexes.start,
                    stretch.start + complexes.stop,
                )
        return {"start": start, "stop": stop}


def reads_removed(plan: Plan) -> bool:
    """Return whether one of a plan's feature sets declares that it reads `Trace.removed`."""
    feature_sets = (stage.instance for stage in plan.stages["features"])
    return any(supports(one, ReadsRemovedSignal) and one.reads_removed for one in feature_sets)


def _with_gaps(signal: Signal, spans: Spans) -> Signal:
    """Return a copy of a signal with NaN in these spans."""
    copy = signal.copy()
    for span in spans:
        copy[span] = np.nan
    return copy


@lru_cache(maxsize=64)
def _name_array(names: tuple[str, ...]) -> Labels:
    """Return column names as an array. Every record has the same ones, often many hundreds."""
    return _read_only(np.array(names))


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view
