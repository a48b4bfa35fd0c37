"""The protocol that the stages of each group must follow.

Samplers, scalers, selectors and classifiers have no protocol here, because they follow the
interfaces of scikit-learn and imbalanced-learn. `core.abilities` has what a stage may do besides.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from numpy.typing import ArrayLike

from ecgpipe.core.types import (
    Examples,
    Fold,
    Indices,
    Labels,
    Matrix,
    Recording,
    Reference,
    Signal,
    Spans,
)

if TYPE_CHECKING:
    import pandas as pd

    from ecgpipe.core.annotations import Annotations
    from ecgpipe.core.beats import LabelMap


class Trace(Protocol):
    """A recording's signals and beats, without its reference annotations.

    A run passes a trace to its task, feature sets and rules; you do not create one. Each array is
    read-only, and is computed when it is first used.

    Examples
    --------
    This feature set reads the filtered signal of a trace. `check_stage` calls it with traces of
    simulated patients.

    >>> import ecgpipe
    >>> @ecgpipe.register("features", "spread")
    ... def spread(trace: ecgpipe.Trace, spans):
    ...     return {"std_mv": [trace.filtered[span].std() for span in spans]}
    >>> ecgpipe.testing.check_stage("features", "spread")
    """

    @property
    def fs(self) -> float:
        """The sampling rate in Hz."""

    @property
    def n_samples(self) -> int:
        """The length of the signal in samples."""

    @property
    def raw(self) -> Signal:
        """The signal as it was recorded, in mV, with NaN in any gap."""

    @property
    def filtered(self) -> Signal:
        """The signal after the run's filters."""

    @property
    def removed(self) -> Mapping[str, Signal]:
        """The signal that each filter removed, by its name. These and `filtered` sum to `raw`."""

    @property
    def peaks(self) -> Indices:
        """The sample of each R peak that the run's detector found, in increasing order."""

    @property
    def qrs(self) -> Spans:
        """The QRS onset and offset of each peak. The run must have a delineator."""


class DetectedBeats(Protocol):
    """The part of a `Trace` that is needed to compare its beats with annotated beats."""

    @property
    def fs(self) -> float:
        """The sampling rate in Hz."""

    @property
    def n_samples(self) -> int:
        """The length of the signal in samples."""

    @property
    def peaks(self) -> Indices:
        """The sample of each R peak, in increasing order."""


class DataSource(Protocol):
    """A stage of the group `data`, which lists recordings and loads them one at a time.

    Examples
    --------
    >>> import numpy as np
    >>> import ecgpipe
    >>> @ecgpipe.register("data", "flat_lines")
    ... class FlatLines:
    ...     def records(self):
    ...         return ["first", "second"]
    ...     def load(self, record):
    ...         return ecgpipe.Recording(np.zeros(3600), fs=360, patient=record)
    >>> ecgpipe.testing.check_stage("data", "flat_lines")
    """

    def records(self) -> Sequence[str]:
        """List the records.

        Returns
        -------
        sequence of str
            The name of each record.
        """

    def load(self, record: str, /) -> Recording:
        """Load one record.

        Parameters
        ----------
        record : str
            One of the names that `records` returns.

        Returns
        -------
        Recording
            The signal with its reference annotations.
        """


class Filter(Protocol):
    """A stage of the group `filter`, which cleans a signal.

    Examples
    --------
    >>> import numpy as np
    >>> import ecgpipe
    >>> @ecgpipe.register("filter", "centred")
    ... def centred(signal, fs):
    ...     return signal - np.median(signal)
    >>> ecgpipe.testing.check_stage("filter", "centred")
    """

    def __call__(self, signal: Signal, fs: float, /) -> Signal:
        """Filter a signal.

        Parameters
        ----------
        signal : array of float
            The samples in mV. If a recording has gaps, each part between them is passed separately.
        fs : float
            The sampling rate in Hz.

        Returns
        -------
        array of float
            A signal of the same length, which is not delayed against the input.
        """


class Detector(Protocol):
    """A stage of the group `detector`, which finds the heartbeats in a signal.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.signal import find_peaks
    >>> import ecgpipe
    >>> @ecgpipe.register("detector", "threshold")
    ... def threshold(signal, fs, height_mv: float = 0.5):
    ...     return find_peaks(signal, height=height_mv, distance=0.2 * fs)[0]
    >>> spikes = np.zeros(1080)
    >>> spikes[[180, 540, 900]] = 1.0
    >>> ecgpipe.detect(spikes, 360, "threshold").tolist()
    [180, 540, 900]
    """

    def __call__(self, signal: Signal, fs: float, /) -> Indices:
        """Find the R peaks.

        Parameters
        ----------
        signal : array of float
            The filtered signal in mV. If a recording has gaps, each part between them is passed
            separately.
        fs : float
            The sampling rate in Hz.

        Returns
        -------
        array of int
            The sample of each R peak, in increasing order.
        """


class BeatStream(Protocol):
    """A detector's state on a live signal. Beat positions count from the first sample pushed."""

    @property
    def delay_s(self) -> float:
        """The longest delay: a beat is returned once this many seconds of signal follow it."""

    def push(self, samples: ArrayLike, /) -> Indices:
        """Take the next samples, and return the beats that are now certain."""

    def finish(self) -> Indices:
        """End the signal, and return the remaining beats."""


class Delineator(Protocol):
    """A stage of the group `delineator`, which finds where each QRS complex begins and ends."""

    def __call__(self, signal: Signal, fs: float, peaks: Indices, /) -> Spans:
        """Return a span from QRS onset to offset for each R peak of the filtered signal."""


class Task(Protocol):
    """A stage of the group `task`, which defines the classes and cuts out labelled examples.

    The task is the only stage that is given the reference labels of a recording.

    Examples
    --------
    This task labels each whole record by whether it contains a ventricular beat.

    >>> import ecgpipe
    >>> @ecgpipe.register("task", "has_ectopy")
    ... class HasEctopy:
    ...     unit = "record"
    ...     classes = ("no", "yes")
    ...     def __call__(self, trace, reference):
    ...         label = "yes" if "V" in reference.symbols else "no"
    ...         return ecgpipe.Examples(ecgpipe.Spans([0], [trace.n_samples]), [label])
    >>> ecgpipe.testing.check_stage("task", "has_ectopy")
    """

    @property
    def unit(self) -> str:
        """What an example is: "segment", "beat" or "record"."""

    @property
    def classes(self) -> Collection[str]:
        """The names of the classes."""

    def __call__(self, trace: Trace, reference: Reference, /) -> Examples:
        """Cut the examples from one recording.

        Parameters
        ----------
        trace : Trace
            The recording's signals and beats.
        reference : Reference
            The recording's annotations.

        Returns
        -------
        Examples
            The span and the class of each example.
        """


class Features(Protocol):
    """A stage of the group `features`, which describes each example by numbers.

    Examples
    --------
    >>> import numpy as np
    >>> import ecgpipe
    >>> @ecgpipe.register("features", "height")
    ... def height(trace, spans):
    ...     return {"range_mv": [np.ptp(trace.filtered[span]) for span in spans]}
    >>> ecgpipe.testing.check_stage("features", "height")
    """

    def __call__(self, trace: Trace, spans: Spans, /) -> Mapping[str, ArrayLike]:
        """Compute the features of one recording's examples.

        Parameters
        ----------
        trace : Trace
            The recording's signals and beats.
        spans : Spans
            Where each example lies.

        Returns
        -------
        dict of arrays
            A named column for each feature, with one value for each span. A value that cannot be
            measured is NaN.
        """


class FeatureStream(Protocol):
    """A beat feature set's state on a live signal."""

    def push(self, signal: Signal, peaks: Indices, rr_s: Signal, /) -> dict[str, Signal]:
        """Return the features of the next beats, as named columns with a value for each beat.

        `peaks` are the beats' R peaks as indices into `signal`, and `rr_s` holds the RR interval
        that ends at each beat.
        """


class Split(Protocol):
    """A stage of the group `split`, which divides the examples into training and test sets.

    Examples
    --------
    >>> import numpy as np
    >>> import ecgpipe
    >>> @ecgpipe.register("split", "last_patient")
    ... def last_patient(examples, seed):
    ...     tested = examples["patient"] == examples["patient"].iloc[-1]
    ...     return [ecgpipe.Fold(0, 0, np.flatnonzero(~tested), np.flatnonzero(tested))]
    >>> ecgpipe.testing.check_stage("split", "last_patient")
    """

    def __call__(self, examples: pd.DataFrame, seed: int, /) -> Iterable[Fold]:
        """Divide the examples into folds.

        Parameters
        ----------
        examples : pandas.DataFrame
            A row for each example, with the columns `record`, `patient`, `start`, `stop` and
            `label`.
        seed : int
            The seed for any random choice.

        Returns
        -------
        iterable of Fold
            The row numbers to train and to test on, for each fold.
        """


Trial = Callable[[Mapping[str, Any], Indices, Indices], Labels]
"""`trial(parameters, train, test)` fits on the rows `train`, and returns labels for `test`."""


class Search(Protocol):
    """A stage of the group `search`, which tunes the fitted stages within one training fold."""

    def __call__(
        self,
        candidates: Sequence[Mapping[str, Any]],
        trial: Trial,
        examples: pd.DataFrame,
        seed: int,
        /,
    ) -> Mapping[str, Any]:
        """Return the best of the candidate parameter settings.

        `examples` holds the training fold. `trial(candidate, train, test)` fits a model with the
        candidate's parameters on the rows `train`, and returns its labels for the rows `test`.
        """


class Rule(Protocol):
    """A stage of the group `rules`, which revises the classifier's labels."""

    def __call__(self, trace: Trace, spans: Spans, predicted: Labels, /) -> Labels:
        """Return new labels for one record's examples, which are given in time order."""


class Model(Protocol):
    """A saved model, as an annotator uses it."""

    @property
    def classes(self) -> LabelMap:
        """The model's classes, each with the annotation symbols or rhythms that belong to it."""

    @property
    def length_s(self) -> float:
        """The length of the examples that the model was trained on."""

    def spans(self, trace: Trace, start: int, stop: int, /) -> Spans:
        """Return the spans to label between the samples `start` and `stop`.

        For a beat model, these are the detected beats. For any other model, they are equal windows
        of about `length_s` that fill the range.
        """

    def label(self, trace: Trace, spans: Spans, /) -> tuple[Labels, Matrix | None]:
        """Return the class of each span, and the class probabilities or None.

        A span gets the class "" if it has missing features that the model does not impute.
        """


class Block(Protocol):
    """A part of a recording, with up to 30 s of margin on each side, as an annotator gets it.

    A recording of up to 40 minutes is one block. Positions count from the start of the first
    margin. Whatever an annotator finds within a margin is dropped.
    """

    fs: float
    """The sampling rate in Hz."""
    start: int
    """The first sample after the first margin."""
    stop: int
    """The first sample of the second margin."""
    number: int
    """The position of this block among the recording's blocks, from 0."""
    count: int
    """The number of blocks in the recording."""
    recorded: Signal
    """The read-only signal before any filter, in mV, with NaN in any gap."""

    def model(self, role: str, /) -> Model:
        """Return the saved model of the annotator whose `role` attribute is `role`, e.g. "beat"."""

    def trace(self, role: str, without: Spans | None = None, /) -> Trace:
        """Return the block's trace for `model(role)`, with the spans `without` turned into gaps.

        Its `raw` signal has passed the analysis's filters, but not yet the model's own filters.
        """


class Annotator(Protocol):
    """A stage of the group `annotator`, which is a step of an analysis that reads the signal."""

    def __call__(self, block: Block, found: Annotations, /) -> Annotations:
        """Return the annotations of a block, given those that earlier annotators have made."""
