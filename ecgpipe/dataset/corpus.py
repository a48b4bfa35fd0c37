"""The passes over all records of a run: cutting examples, computing features, applying rules."""

import random
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ecgpipe.config.plan import Plan
from ecgpipe.core.abilities import (
    GivesWarnings,
    HasDescription,
    HasPublishedFolds,
    SkipsDamaged,
    TabulatesBeats,
    supports,
)
from ecgpipe.core.errors import DataError
from ecgpipe.core.listing import abridged_list
from ecgpipe.core.types import Indices, Labels, Spans
from ecgpipe.dataset import validation
from ecgpipe.dataset.feature_table import FeatureTable
from ecgpipe.dataset.patients import patient_id
from ecgpipe.dataset.record import Record
from ecgpipe.dataset.rules import revised_labels
from ecgpipe.dataset.table_builder import FeatureBlock, FeatureTableBuilder, compute_blocks
from ecgpipe.dataset.trace import LazyTrace
from ecgpipe.runtime.cache import Arrays, UnwritableCache, digest
from ecgpipe.runtime.stopwatch import Stopwatch
from ecgpipe.runtime.workers import streamed
from ecgpipe.stages.data.physionet import LARGE_DATABASE
from ecgpipe.stages.split import published

Result = TypeVar("Result")
Work = Callable[[Record, LazyTrace, Any], Result]
Visits = Sequence[tuple[str, Any]]  # pairs of a record's name and an argument for the `Work`
RecordExamples = tuple[str, str, Arrays]  # a record's patient, fingerprint and rows


class RecordAddress(NamedTuple):
    """The position of a record's data source in the plan, and the record's name in that source."""

    source: int
    name: str


class ExampleTable(NamedTuple):
    """The examples of all records, and a fingerprint of the data that they come from.

    `rows` has the columns `record`, `patient`, `start`, `stop`, `label`, `symbol`, `found` and
    `scored`, and `published_fold` if a source has such folds. Only a beat task has the following
    special rows. A missed beat is not `found`. A false beat has the label `NO_LABEL`. A beat that
    only the rules need is not `scored`.
    """

    rows: pd.DataFrame
    fingerprint: str


class Corpus:
    """All records of a plan's data sources.

    When several sources are joined, the names of records and patients begin with the name of their
    source, as in `mitdb/100`. A patient of several sources has the same name in all of them.

    `skipped` says why each damaged record of a large source was left out. It is complete after the
    first call of `visit_all`.
    """

    def __init__(self, plan: Plan, clock: Stopwatch) -> None:
        self.plan, self.clock = plan, clock
        self.addresses: dict[str, RecordAddress] = {}
        self.skipped: dict[str, str] = {}
        self._skipping_sources: set[int] = set()
        descriptions = []
        for number, source in enumerate(plan.stages["data"]):
            with clock.timing("data"), source.naming_errors():
                names = [str(name) for name in source.instance.records()]
                if not names or len(set(names)) < len(names):
                    raise DataError("It has no records, or two records with the same name.")
                data = source.instance
                described = data.description if supports(data, HasDescription) else None
            descriptions.append(described or f"{source.name}, {len(names)} records")
            self.addresses |= {self._prefix(number) + n: RecordAddress(number, n) for n in names}
            if supports(data, SkipsDamaged):
                self.skipped |= {self._prefix(number) + n: why for n, why in data.damaged.items()}
            if len(names) >= LARGE_DATABASE or (
                supports(data, SkipsDamaged) and data.skips_damaged
            ):
                self._skipping_sources.add(number)
        self.description = "; ".join(descriptions)

    def warnings(self) -> list[str]:
        """Return the data sources' warnings about how their labels suit the task."""
        warnings = []
        for source in self.plan.stages["data"]:
            if supports(source.instance, GivesWarnings):
                with source.naming_errors():
                    warnings += source.instance.warnings(
                        self.plan.label_map, self.plan.one("task").instance.unit
                    )
        return warnings

    def skipping_warnings(self) -> list[str]:
        """Return a warning that counts and names the skipped records, if there are any."""
        if not self.skipped:
            return []
        count, first = len(self.skipped), next(iter(self.skipped.values())).partition("\n")[0]
        counted = "1 damaged record is" if count == 1 else f"{count:,} damaged records are"
        return [f"{counted} skipped: {abridged_list(list(self.skipped), 10)}.\n{first}"]

    def cut_examples(self) -> ExampleTable:
        """Cut every record into examples. This opens each record, so damage is found early."""
        results = self.visit_all(partial(_cut_record, self.plan), "records", _copy_arrays)
        patients, fingerprints, cuts = zip(*results, strict=True)
        sources = [self.plan.stages["data"][address.source] for address in self.addresses.values()]
        if len(self.plan.stages["data"]) > 1:
            patients = tuple(map(patient_id, sources, patients))
        counts = [len(cut["start"]) for cut in cuts]
        table = {
            "record": np.repeat(list(self.addresses), counts),
            "patient": np.repeat(patients, counts),
        } | {column: np.concatenate([cut[column] for cut in cuts]) for column in cuts[0]}
        folds = [
            source.instance.published_fold(address.name)
            if supports(source.instance, HasPublishedFolds)
            else 0
            for source, address in zip(sources, self.addresses.values(), strict=True)
        ]
        table |= {published.COLUMN: np.repeat(folds, counts)} if any(folds) else {}
        return ExampleTable(pd.DataFrame(table), joint_fingerprint(fingerprints))

    def fingerprint(self) -> str:
        """Return the same fingerprint as `cut_examples`, without cutting any examples."""
        return joint_fingerprint(self.visit_all(lambda record, *_: record.fingerprint, ""))

    def visit_all(
        self,
        work: Work[Result],
        label: str,
        keep: Callable[[Result], Result] = lambda result: result,
    ) -> list[Result]:
        """Visit every record as `visit` does, with the record's name as the argument.

        `keep` is applied to each result in this process as it arrives. A record of a large source
        that cannot be read moves from `addresses` to `skipped`. If no record of a source can be
        read, the first error is raised.
        """
        results: dict[int, Result | DataError] = {}

        def take(number: int, result: Any) -> None:
            results[number] = result if isinstance(result, DataError) else keep(result)

        names, before = list(self.addresses), dict(self.addresses)
        self._for_each_record(work, [(n, n) for n in names], label, take, self._skipping_sources)
        errors = {n: e for k, n in enumerate(names) if isinstance(e := results[k], DataError)}
        self.addresses = {name: before[name] for name in names if name not in errors}
        readable_sources = {address.source for address in self.addresses.values()}
        for name, error in errors.items():
            if before[name].source not in readable_sources:
                raise error
            self.skipped[name] = str(error)
        return [r for k in range(len(names)) if not isinstance(r := results[k], DataError)]

    def features(self, examples: pd.DataFrame) -> FeatureTable:
        """Return the feature table of the examples.

        A missed beat has a row of zeros, and no rows in `FeatureTable.parts`.
        """
        found = np.flatnonzero(examples["found"])
        groups = examples.iloc[found].groupby("record", sort=False).indices
        rows = {name: found[record_rows] for name, record_rows in groups.items()}
        visits = [(name, _spans(examples, record_rows)) for name, record_rows in rows.items()]
        builder = FeatureTableBuilder(self.plan, rows, len(examples))
        self._for_each_record(partial(_compute_blocks, self.plan), visits, "features", builder.add)
        return builder.build()

    def revise(self, predictions: pd.DataFrame) -> Labels:
        """Return the predictions after the rules, which see one record and repeat at a time."""
        rows = predictions.groupby("record", sort=False).indices
        visits = [(name, predictions.iloc[record_rows]) for name, record_rows in rows.items()]
        revised = self.visit(partial(_revise, self.plan), visits, "rules")
        return np.concatenate(revised)[np.argsort(np.concatenate(list(rows.values())))]

    def visit(self, work: Work[Result], visits: Visits, label: str) -> list[Result]:
        """Call `work(record, trace, argument)` for each visit, and return the results in order.

        A visit is a pair of a record's name and the `argument` for that record. The calls may run
        in worker processes. `label` names the progress bar.
        """
        results: dict[int, Result] = {}
        self._for_each_record(work, visits, label, results.__setitem__)
        return [results[number] for number in range(len(visits))]

    def patient_ids(self, examples: pd.DataFrame) -> list[str]:
        """Return the sorted ids, such as "mitdb/118", of the patients of these examples.

        An id is the same whether or not the run joins several data sources.
        """
        sources, patients = self.plan.stages["data"], examples["patient"].unique().tolist()
        return sorted(p if len(sources) > 1 else patient_id(sources[0], p) for p in patients)

    def open(self, name: str) -> tuple[Record, LazyTrace]:
        """Return a record and its trace."""
        return _open(self.plan, self.addresses[name], self.clock)

    def _for_each_record(
        self,
        work: Work[Result],
        visits: Visits,
        label: str,
        take: Callable[[int, Any], None],
        skipping: Collection[int] = (),
    ) -> None:
        """Call `work` as `visit` does, and pass each result to `take(index in visits, result)`.

        The results may come in any order. For a record that cannot be read and whose source is one
        of `skipping`, the result is its `DataError`.
        """
        order = list(range(len(visits)))
        # Parallel jobs that took the records in one order would wait for each other at each record.
        if self.plan.cache.shared_by_jobs:
            random.Random().shuffle(order)
        items = [(self.addresses[visits[number][0]], visits[number][1]) for number in order]
        task = partial(_visit, self.plan, work, skipping)
        with streamed(task, items, label, self.plan.workers, first_here=True) as outcomes:
            for number, (result, seconds) in zip(order, outcomes, strict=True):
                self.clock.add(seconds)
                take(number, result)

    def _prefix(self, source: int) -> str:
        sources = self.plan.stages["data"]
        return f"{sources[source].name}/" if len(sources) > 1 else ""


def _open(plan: Plan, address: RecordAddress, clock: Stopwatch) -> tuple[Record, LazyTrace]:
    record = Record(plan.stages["data"][address.source], address.name, plan.cache, clock)
    return record, LazyTrace(record, plan, clock)


def _visit(
    plan: Plan, work: Work[Result], skipping: Collection[int], item: tuple[RecordAddress, Any]
) -> tuple[Result | DataError, dict[str, float]]:
    """Do the work on one record, and return the result and the seconds spent in each group."""
    (address, argument), clock = item, Stopwatch()
    try:
        record, trace = _open(plan, address, clock)
    except UnwritableCache:
        raise
    except DataError as error:
        if address.source not in skipping:
            raise
        return error, clock.seconds
    return work(record, trace, argument), clock.seconds


def joint_fingerprint(records: Sequence[str]) -> str:
    """Return the fingerprint of a run's data, given that of each record."""
    return digest(*records)[:16]


def _spans(table: pd.DataFrame, rows: Indices) -> Spans:
    return Spans(table["start"].to_numpy()[rows], table["stop"].to_numpy()[rows])


def _cut_record(plan: Plan, record: Record, trace: LazyTrace, _: str) -> RecordExamples:
    task = plan.one("task")
    with trace.running(task):
        if supports(task.instance, TabulatesBeats):
            rows = task.instance.tabulate(trace, record.reference, plan.ec57)
        else:
            result = task.instance(trace, record.reference)
            cut = validation.examples(result, trace.n_samples, plan.classes)
            all_true = np.ones(len(cut.labels), bool)
            rows = {"start": cut.spans.start, "stop": cut.spans.stop, "label": cut.labels}
            rows |= {"symbol": np.full(len(all_true), ""), "found": all_true, "scored": all_true}
    return record.patient, record.fingerprint, rows


def _copy_arrays(cut: RecordExamples) -> RecordExamples:
    """Copy the arrays that a worker sent, to save memory.

    A received array keeps a buffer alive that is several times the size of a short array.
    """
    patient, fingerprint, rows = cut
    return patient, fingerprint, {name: np.array(column) for name, column in rows.items()}


def _compute_blocks(
    plan: Plan, _: Record, trace: LazyTrace, spans: Spans
) -> dict[str, FeatureBlock]:
    return compute_blocks(plan, trace, spans)


def _revise(plan: Plan, _: Record, trace: LazyTrace, predictions: pd.DataFrame) -> Labels:
    revised = predictions["predicted"].to_numpy(object, copy=True)
    for rows in predictions.groupby("repeat").indices.values():
        rows = rows[np.argsort(predictions["start"].to_numpy()[rows], kind="stable")]
        spans = _spans(predictions, rows)
        revised[rows] = revised_labels(plan, trace, spans, revised[rows].astype(str))
    return revised.astype(str)
