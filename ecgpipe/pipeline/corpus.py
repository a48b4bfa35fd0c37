"""The passes over all records: their examples, the examples' features, and the rules."""

import random
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ecgpipe.core.errors import DataError, StageError
from ecgpipe.core.types import Labels, Matrix, Spans
from ecgpipe.pipeline import contracts
from ecgpipe.pipeline.cache import Arrays, digest
from ecgpipe.pipeline.measured import Measured
from ecgpipe.pipeline.plan import Plan
from ecgpipe.pipeline.record import Record
from ecgpipe.pipeline.rules import revised_labels
from ecgpipe.pipeline.stopwatch import Stopwatch
from ecgpipe.pipeline.trace import LazyTrace
from ecgpipe.pipeline.workers import map_items

Result = TypeVar("Result")


class Address(NamedTuple):
    """Which of the plan's data sources has a record, and under which name."""

    source: int
    name: str


class Survey(NamedTuple):
    """`rows` has the columns of an example, and `symbol`, `found` and `scored`.

    Only a beat task has rows that are not `found`, have NO_LABEL or are not `scored`: missed
    beats, false ones, and those that only the rules need.
    """

    rows: pd.DataFrame
    fingerprint: str


class Corpus:
    """The plan's records. In joined data sets, records and patients carry their set's name."""

    def __init__(self, plan: Plan, clock: Stopwatch) -> None:
        self.plan, self.clock = plan, clock
        self.addresses: dict[str, Address] = {}
        descriptions = []
        for number, source in enumerate(plan.stages["data"]):
            with clock.timing("data"), source.blamed():
                names = [str(name) for name in source.instance.records()]
                if not names or len(set(names)) < len(names):
                    raise DataError("It has no records, or two of one name.")
                described = getattr(source.instance, "description", None)
            descriptions.append(described or f"{source.name}, {len(names)} records")
            self.addresses |= {self._prefix(number) + n: Address(number, n) for n in names}
        self.description = "; ".join(descriptions)

    def warnings(self) -> list[str]:
        """What data sources say of themselves, given the task's classes."""
        found = []
        for source in self.plan.stages["data"]:
            if hasattr(source.instance, "warnings"):
                with source.blamed():
                    found += source.instance.warnings(
                        self.plan.label_map, self.plan.one("task").instance.unit
                    )
        return found

    def survey(self) -> Survey:
        """Cut every record into examples. It reads each, so a damaged one is found early."""
        names = list(self.addresses)
        found = self.visit(partial(_cut, self.plan), [(name, None) for name in names], "records")
        patients, fingerprints, cuts = zip(*found, strict=True)
        prefixes = [self._prefix(address.source) for address in self.addresses.values()]
        counts = [len(cut["start"]) for cut in cuts]
        table = {
            "record": np.repeat(names, counts),
            "patient": np.repeat(np.char.add(prefixes, patients), counts),
        } | {column: np.concatenate([cut[column] for cut in cuts]) for column in cuts[0]}
        return Survey(pd.DataFrame(table), _fingerprint(fingerprints))

    def fingerprint(self) -> str:
        """The survey's, without the work of cutting."""
        visits = [(name, None) for name in self.addresses]
        return _fingerprint(self.visit(lambda record, *_: record.fingerprint, visits, ""))

    def features(self, examples: pd.DataFrame) -> Measured:
        """A missed beat has zeros and no parts."""
        found = np.flatnonzero(examples["found"])
        groups = examples.iloc[found].groupby("record", sort=False).indices
        rows = {name: found[own] for name, own in groups.items()}
        visits = [(name, _spans(examples.iloc[own])) for name, own in rows.items()]
        results = self.visit(partial(_measure, self.plan), visits, "features")
        names, blocks, parts = [], [np.empty((len(examples), 0))], {}
        for stage in self.plan.stages["features"]:
            columns, tables = zip(*(result.pop(stage.name) for result in results), strict=True)
            for record, own_columns in zip(rows, columns, strict=True):
                if own_columns != columns[0]:
                    raise StageError(
                        f"{stage} gave record {record} other columns than record {visits[0][0]}, "
                        "or in another order."
                    )
            values, own_names = np.concatenate(tables), columns[0].split("\0")
            if stage in self.plan.learning_features:
                at = own_names.index(contracts.SPAN)
                owners = [
                    r[t[:, at].astype(int)] for r, t in zip(rows.values(), tables, strict=True)
                ]
                table = pd.DataFrame(values, columns=own_names, copy=False)
                table[contracts.SPAN] = np.concatenate(owners)
                parts[stage.name] = table.sort_values(contracts.SPAN, kind="stable")
            else:
                names += [f"{stage.name}.{name}" for name in own_names]
                blocks.append(np.zeros((len(examples), len(own_names))))
                blocks[-1][np.concatenate(list(rows.values()))] = values
        return Measured(names, np.hstack(blocks), parts)

    def revise(self, predictions: pd.DataFrame) -> Labels:
        """The predicted labels after the rules, which see one record and repeat at a time."""
        rows = predictions.groupby("record", sort=False).indices
        visits = [(name, predictions.iloc[own]) for name, own in rows.items()]
        found = self.visit(partial(_revise, self.plan), visits, "rules")
        return np.concatenate(found)[np.argsort(np.concatenate(list(rows.values())))]

    def visit(
        self,
        work: Callable[[Record, LazyTrace, Any], Result],
        visits: Sequence[tuple[str, Any]],
        label: str,
    ) -> list[Result]:
        """Call `work` with each named record and the value that goes with it."""
        items = [(self.addresses[name], value) for name, value in visits]
        order = list(range(len(items)))
        if self.plan.cache.crowded:  # jobs in step would wait for each other at every record
            random.Random().shuffle(order)
        task = partial(_visit, self.plan, work)
        outcomes = map_items(task, [items[k] for k in order], label, self.plan.workers, True)
        for _, seconds in outcomes:
            self.clock.add(seconds)
        return [outcomes[k][0] for k in np.argsort(order)]

    def open(self, name: str) -> tuple[Record, LazyTrace]:
        return _open(self.plan, self.addresses[name], self.clock)

    def _prefix(self, source: int) -> str:
        sources = self.plan.stages["data"]
        return f"{sources[source].name}/" if len(sources) > 1 else ""


def _open(plan: Plan, address: Address, clock: Stopwatch) -> tuple[Record, LazyTrace]:
    record = Record(plan.stages["data"][address.source], address.name, plan.cache, clock)
    return record, LazyTrace(record, plan, clock)


def _visit(
    plan: Plan, work: Callable[[Record, LazyTrace, Any], Result], item: tuple[Address, Any]
) -> tuple[Result, dict[str, float]]:
    clock = Stopwatch()
    return work(*_open(plan, item[0], clock), item[1]), clock.seconds


def _fingerprint(records: Sequence[str]) -> str:
    return digest(*records)[:16]


def _spans(table: pd.DataFrame) -> Spans:
    return Spans(table["start"].to_numpy(), table["stop"].to_numpy())


def _cut(plan: Plan, record: Record, trace: LazyTrace, _: None) -> tuple[str, str, Arrays]:
    task = plan.one("task")
    with trace.running(task):
        if hasattr(task.instance, "tabulate"):
            rows = task.instance.tabulate(trace, record.reference, plan.ec57)
        else:
            given = task.instance(trace, record.reference)
            cut = contracts.examples(given, trace.n_samples, plan.classes)
            every = np.ones(len(cut.labels), bool)
            rows = {"start": cut.spans.start, "stop": cut.spans.stop, "label": cut.labels}
            rows |= {"symbol": np.full(len(every), ""), "found": every, "scored": every}
    return record.patient, record.fingerprint, rows


def _measure(
    plan: Plan, _: Record, trace: LazyTrace, spans: Spans
) -> dict[str, tuple[str, Matrix]]:
    """Each set's names come as one text, since thousands of records each send them."""
    found = {stage.name: trace.columns(stage, spans) for stage in plan.stages["features"]}
    return {name: ("\0".join(one["names"]), one["values"]) for name, one in found.items()}


def _revise(plan: Plan, _: Record, trace: LazyTrace, predictions: pd.DataFrame) -> Labels:
    revised = predictions["predicted"].to_numpy(object, copy=True)
    for rows in predictions.groupby("repeat").indices.values():
        rows = rows[np.argsort(predictions["start"].to_numpy()[rows], kind="stable")]
        spans = _spans(predictions.iloc[rows])
        revised[rows] = revised_labels(plan, trace, spans, revised[rows].astype(str))
    return revised.astype(str)
