"""The optional abilities of stages, each as a protocol.

`core.protocols` says what every stage of a group must do. This module says what a stage may do in
addition. A stage has an ability when it has the attributes and methods of the ability's protocol;
it does not need to import or inherit anything. Ask with `supports(stage, Ability)`.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, Protocol, TypeGuard, TypeVar

if TYPE_CHECKING:  # `ecgpipe stages` imports this module, and must start without NumPy
    from pathlib import Path

    import pandas as pd
    from numpy.typing import ArrayLike, NDArray

    from ecgpipe.core.annotations import Annotations
    from ecgpipe.core.beats import BeatSeries, LabelMap
    from ecgpipe.core.protocols import BeatStream, DetectedBeats, FeatureStream, Trace
    from ecgpipe.core.reader import Reader
    from ecgpipe.core.types import Indices, Labels, Matrix, Reference, Rhythm, Signal, Spans

T = TypeVar("T")


def supports(stage: object, ability: type[T]) -> TypeGuard[T]:
    """Return whether a stage has every attribute and method of an ability's protocol.

    `isinstance` with a runtime-checkable protocol is not used, because it looks at the class. It
    would find methods that scikit-learn hides, such as `predict_proba` of `SVC(probability=False)`,
    and from Python 3.12 it would miss methods that a wrapper provides through `__getattr__`.
    """
    protocol: type = ability
    return all(hasattr(stage, name) for name in member_names(protocol))


@cache
def member_names(ability: type) -> tuple[str, ...]:
    """Return the names of the attributes and methods that an ability's protocol declares."""
    declared = [*ability.__annotations__, *vars(ability)]
    return tuple(name for name in declared if not name.startswith("_"))


# Data sources


class HasDescription(Protocol):
    """A data source that describes itself in the run's summary and in `run.json`."""

    description: str
    """One line, such as "mitdb, 48 records". The default is the name and the record count."""


class ListsFiles(Protocol):
    """A data source that says which files it reads, so that a cached run need not load them."""

    def files(self, record: str, /) -> Sequence[str | os.PathLike[str]]:
        """Return every path that `load(record)` reads.

        While these files and the source's parameters are unchanged, the cached record is used.
        """


class HasFingerprint(Protocol):
    """A data source whose records depend on more than the files that `ListsFiles` names."""

    def fingerprint(self, record: str, /) -> str:
        """Return further text for the record's cache key, such as its rows of a label table."""


class DeclaresBeatAnnotations(Protocol):
    """A data source that says whether its records have annotated beats."""

    annotates_beats: bool
    """If false, beat tasks and `detector=reference` are refused. The default is true."""


class DeclaresBeatClasses(Protocol):
    """A data source that says whether its beat symbols give each beat's true type.

    Some databases do not: `cudb` marks every beat as N, whatever its origin.
    """

    annotates_beat_classes: bool
    """If false, `task=findings` scores only whether its beats are found. The default is true."""


class DeclaresRhythms(Protocol):
    """A data source that lists the rhythms of which every episode is annotated."""

    annotated_rhythms: Collection[str]
    """`task=findings` scores episodes of these rhythms over the whole of each record.

    By default it scores the rhythms that occur in the source's annotations, and only during the
    time that some rhythm annotation covers.
    """


class BorrowsPatients(Protocol):
    """A data source whose patients are those of another source."""

    patients_from: str
    """The other source's name, such as "mitdb". It is "" if each patient's name has the form
    `SOURCE/PATIENT`. A split of joined sources then keeps each patient on one side, and
    `task=findings` recognises the patients that a model was trained on.
    """


class HasPublishedFolds(Protocol):
    """A data source whose authors have divided its records into folds."""

    def published_fold(self, record: str, /) -> int:
        """Return a record's fold, from 1. A split gets it in the column `published_fold`."""


class GivesWarnings(Protocol):
    """A data source that checks its labels against the task before the run starts."""

    def warnings(self, classes: LabelMap, unit: str, /) -> list[str]:
        """Return warnings for the user, given the task's classes and its unit."""


# Detectors


class HandlesGaps(Protocol):
    """A detector that deals with gaps itself."""

    handles_gaps: bool
    """If true, the detector gets the whole signal with NaN in the gaps, and must not change it.

    Otherwise the detector is called once for each gap-free part of the signal, with a copy.
    """


class StreamsBeats(Protocol):
    """A detector that also works on a live signal, in `detect_live` and `ecgpipe monitor`."""

    def stream(self, fs: float, /) -> BeatStream:
        """Return a new stream for a signal that is sampled at `fs` Hz."""


class KnowsTrainingData(Protocol):
    """A detector with fitted values that knows which patients they were fitted on."""

    def trained_on(self, database: str, record: str, /) -> bool:
        """Return whether the record's patient was trained on, so that `task=qrs` can warn."""


class ReadsAnnotations(Protocol):
    """A detector that takes the beats from the annotations. It needs no `__call__`."""

    def from_reference(self, reference: Reference, /) -> Indices:
        """Return the increasing R positions of a record, given its annotations."""


# Tasks


class HasChallengeClasses(Protocol):
    """A task whose main score is the mean F1 of some of its classes, as in CinC 2017."""

    challenge_classes: Collection[str]
    """The classes that the metric `challenge_f1` averages over."""


# Feature sets and rules


class DeclaresUnits(Protocol):
    """A feature set or rule that suits only some kinds of example."""

    units: Sequence[str]
    """Some of "beat", "segment" and "record". A task with another unit is refused."""


class NeedsQrs(Protocol):
    """A feature set or rule that reads `trace.qrs`."""

    needs_qrs: bool
    """If true, a run with `delineator=none` is refused before any work."""


class ReadsRemovedSignal(Protocol):
    """A feature set that reads `trace.removed`."""

    reads_removed: bool
    """If true, the removed signals are kept during filtering, which saves filtering twice."""


class FitsFeatures(Protocol):
    """A feature set that learns from labels. It needs no `__call__`.

    Its work is divided in two. `parts` reads the signal without labels, and is cached.
    `fit_transform` and `transform` run on a new instance in each training fold.
    """

    def parts(self, trace: Trace, spans: Spans, /) -> Mapping[str, ArrayLike]:
        """Return the measurements that `fit_transform` and `transform` receive, as named columns.

        Each row is a *part* of a span, such as one beat of a segment, and a span may have any
        number of parts. The column `span` holds the number of each row's span, and must not
        decrease.
        """

    def fit_transform(self, parts: pd.DataFrame, labels: Labels, /) -> Mapping[str, ArrayLike]:
        """Learn from the training examples, and return columns with one finite value per example.

        The method may also take `groups`, the patient of each example, and `classes`, which maps
        each of the task's classes to its annotation symbols.
        """

    def transform(self, parts: pd.DataFrame, count: int, /) -> Mapping[str, ArrayLike]:
        """Return the columns that `fit_transform` returned, computed for `count` test examples."""


class StreamsFeatures(Protocol):
    """A beat feature set that reads no later beat, and so also works in `ecgpipe monitor`."""

    def stream(self, fs: float, /) -> FeatureStream:
        """Return a new stream for a signal that is sampled at `fs` Hz."""


# Estimators: samplers, scalers, selectors and classifiers


class HasParameters(Protocol):
    """An estimator with scikit-learn's parameter interface.

    Every `random_state` that is None is then seeded, also in nested estimators.
    """

    def get_params(self) -> dict[str, Any]:
        """Return the parameters by name, with nested ones as `outer__inner`."""

    def set_params(self, **parameters: Any) -> Any:
        """Change the named parameters."""


class HasRandomState(Protocol):
    """An estimator that draws random numbers."""

    random_state: int | None
    """If it is None, it is set to a seed that depends on the run's seed and the fold."""


class KeepsSampleIndices(Protocol):
    """A sampler that says which rows it kept, as those of imbalanced-learn do."""

    sample_indices_: Indices | None
    """The input row of each output row. Without it, later stages get None as `groups`."""


class NamesFeatures(Protocol):
    """A scaler or selector that names its output columns."""

    def get_feature_names_out(self, input_features: Sequence[str], /) -> Sequence[str]:
        """Return the names of the output columns, given those of the input columns."""


class PredictsProbabilities(Protocol):
    """A classifier with class probabilities, from which a run makes ROC curves and calibration."""

    def predict_proba(self, X: Matrix, /) -> Matrix:
        """Return a row for each example, and a column for each class in `classes_`."""


class HasClasses(Protocol):
    """A fitted classifier that lists its classes. A run needs this to use its probabilities."""

    classes_: Labels
    """The class of each column of `predict_proba`."""


class HasDecisionFunction(Protocol):
    """A classifier with decision values, which an ensemble can turn into probabilities."""

    def decision_function(self, X: Matrix, /) -> Matrix:
        """Return one or more scores for each example, as in scikit-learn."""


class HasImportances(Protocol):
    """A fitted classifier that rates its features, for `importances.csv`."""

    feature_importances_: Signal | None
    """A number that is not negative for each feature."""


class HasCoefficients(Protocol):
    """A fitted linear classifier. The sizes of its coefficients serve as importances."""

    coef_: Matrix
    """A column for each feature."""


class ReportsDiagnostics(Protocol):
    """A fitted stage that reports what it learned in each fold."""

    def learned(self) -> dict[str, Any]:
        """Return plain values, which are written to `folds.json`.

        Four keys have a further use. `curves` is a dict of lists, which are plotted. `scores` is
        a dict of numbers, which become metrics. A classifier's `text` goes into `model.txt`. A
        selector's `features` are counted over the folds in `selection.csv`.
        """


class IsControl(Protocol):
    """A stage that spoils learning on purpose, such as `sampler=shuffle_labels`."""

    is_control: bool
    """If true, `check_stage` does not require it to solve an easy problem."""


# Searches


class HasSearchSpace(Protocol):
    """A search that lists the parameter values to try, in place of the classifier's config."""

    space: Mapping[str, list[Any]] | None
    """The values to try for each parameter, such as the classifier's `C`, or `selector.k`.

    None takes the classifier's `_search_`.
    """


# Annotators


class UsesModel(Protocol):
    """An annotator that applies a saved model.

    The analysis loads the model, and includes it when the analysis is saved.
    """

    role: str
    """The name under which `block.model` and `block.trace` give the model, such as "beat"."""
    model: str | None
    """The model's folder or MLflow run. None takes the shipped model of the role."""


# Rules


class FindsEpisodes(Protocol):
    """A rule that finds episodes in a record's labelled beats. It needs no `__call__`."""

    def find(self, beats: BeatSeries, /) -> list[Rhythm]:
        """Return the episodes, each labelled with its kind."""

    def kinds(self, classes: LabelMap, /) -> dict[str, str]:
        """Return the kinds of episode that this rule finds when beats are labelled with `classes`.

        `classes` maps each beat class of the task to its annotation symbols. The result maps each
        kind to the rhythm annotation that it is scored against, or to "" if databases do not
        annotate that kind: `{"ventricular_tachycardia": "VT", "couplet": ""}`.

        Raise `ConfigError` if the rule needs a class that is not in `classes`. For example, a rule
        that finds couplets needs a class of ventricular beats.
        """


class RevisesAnnotations(Protocol):
    """A rule that may change any of an analysis's `Annotations`. It needs no `__call__`."""

    def revise(self, found: Annotations, /) -> Annotations:
        """Return the annotations of a whole recording, given those of the earlier stages."""


class NeedsProbabilities(Protocol):
    """A rule that finds episodes from the class probabilities of beats."""

    needs_probabilities: bool
    """If true, a classifier without calibrated probabilities is refused before any work."""


class Recommends(Protocol):
    """A rule whose episodes are alerts, and lead to one recommendation for the record."""

    def recommend(self, episodes: list[Rhythm], /) -> str:
        """Return the recommendation, given the episodes that `find` returned."""


class HasWindow(Protocol):
    """A rule that judges each beat by a window of time that ends with the beat."""

    window_s: float
    """How many seconds of beats `ecgpipe monitor` keeps for the rule. The default is 30."""


# Any stage


class NamesClasses(Protocol):
    """A stage whose parameters mention classes of the task."""

    named_classes: Collection[str]
    """The run is refused before any work if the task lacks one of these."""


class HasMembers(Protocol):
    """A stage class that is made of other stages, such as a vote of classifiers."""

    members: Mapping[str, str]
    """A class attribute that maps each parameter that names stages to the group of those stages.

    The stages are built from the registry, and the constructor receives them in place of the names.
    """


# Between ecgpipe's own parts. These are no interface for plugins, and may change.


class Downloadable(Protocol):
    """A public database that `ecgpipe data` can list and download."""

    size: int
    folder: Path

    def present(self) -> list[str]:
        """Return the records that are already on disk."""


class UsesReaders(Protocol):
    """A data source that uses the registered readers, so that their code is in its cache keys."""

    readers: Mapping[str, Reader]


class SkipsDamaged(Protocol):
    """A public database that says whether a run may leave out its damaged records."""

    skips_damaged: bool
    damaged: dict[str, str]  # why each record was already left out by `records`


class TabulatesBeats(Protocol):
    """A beat task that also lists the missed and the false beats."""

    def tabulate(
        self, trace: DetectedBeats, reference: Reference, ec57: bool, /
    ) -> dict[str, NDArray[Any]]:
        """Return a row for each detected or missed beat, in the columns of `ExampleTable.rows`.

        The columns are `start`, `stop`, `label`, `symbol`, `found` and `scored`.
        """


class FollowsEc57(Protocol):
    """A beat task that can be scored by the rules of ANSI/AAMI EC57."""

    excused: Mapping[str, Collection[str]]

    def follows_ec57(self, annotated_beats: bool, /) -> bool:
        """Return whether EC57's rules apply, given whether the beats come from annotations."""


class ScoresDetector(Protocol):
    """A task that scores the detector itself, so that the run fits nothing."""

    def compare(self, trace: Trace, reference: Reference, delineated: bool, /) -> pd.DataFrame:
        """Return a row for each found, missed or false beat that is scored."""


class ScoresFindings(Protocol):
    """A task that scores a whole analysis, so that the run fits nothing."""

    def scored_kinds(self) -> dict[str, list[str]]:
        """Map each scored kind of episode to `[kind]`, or to its members if it joins several."""


class DecidesFromProbabilities(Protocol):
    """A classifier that derives its labels from `predict_proba`, which saves a `predict` call."""

    def decide(self, probabilities: Matrix, /) -> Labels:
        """Return the labels that `predict` would give."""


class SharesResults(Protocol):
    """A trace that lets several feature sets use one intermediate result."""

    def shared(self, compute: Callable[[Trace], T], /) -> T:
        """Return `compute(trace)`, which is called only once for this trace."""
