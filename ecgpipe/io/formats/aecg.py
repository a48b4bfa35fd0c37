"""The reader for HL7's annotated ECG (aECG), the XML format of ECGs in drug trials."""

from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.reader import Channel, Request, Samples
from ecgpipe.io.readers.limits import MAX_DOCUMENT_BYTES, check_size, parsed_as
from ecgpipe.io.readers.times import SECONDS_PER_UNIT
from ecgpipe.io.readers.units import MILLIVOLTS_PER_UNIT, unit_of
from ecgpipe.io.readers.xml_tree import has_element, parse_xml
from ecgpipe.io.start_times import compact_time

LEAD_PREFIX = "MDC_ECG_LEAD_"


class AnnotatedEcgReader:
    """Reads the leads of the rhythm series, the longest first, and not the derived beats."""

    suffixes = (".xml",)
    shares_suffixes = True

    def recognises(self, path: Path, start: bytes) -> bool:
        return has_element(start, "AnnotatedECG")

    def channels(self, path: Path, request: Request) -> list[Channel]:
        check_size(path, MAX_DOCUMENT_BYTES)
        with parsed_as("HL7 aECG"), path.open("rb") as file:
            channels = [
                channel
                for series in parse_xml(file).iter("series")
                if _attribute(series, "code", "code") != "REPRESENTATIVE_BEAT"
                for sequences in series.iterfind("component/sequenceSet")
                for channel in _leads(series, sequences.findall("component/sequence"))
            ]
        if not channels:
            raise DataError("The file has no rhythm strip with its samples.")
        return sorted(channels, key=lambda channel: -(channel.length or 0))


def _leads(series: Element, sequences: list[Element]) -> list[Channel]:
    """Return the leads among simultaneous sequences, one of which gives their times."""
    by_code = {_attribute(sequence, "code", "code"): sequence for sequence in sequences}
    fs, start = None, _attribute(series, "effectiveTime/low", "value")
    for code, times in by_code.items():
        if code.startswith("TIME_") and (step := _attribute(times, "value/increment", "value")):
            unit = _attribute(times, "value/increment", "unit") or "s"
            fs = round(1 / (float(step) * SECONDS_PER_UNIT[unit]), 6)
            start = _attribute(times, "value/head", "value") if code == "TIME_ABSOLUTE" else start
    return [
        Channel(
            code.removeprefix(LEAD_PREFIX).replace("AV", "aV"),
            partial(_load, lead),
            _attribute(lead, "value/scale", "unit"),
            fs,
            len(digits.split()),
            start_time=compact_time(start),
        )
        for code, lead in by_code.items()
        if code.startswith(LEAD_PREFIX) and (digits := lead.findtext("value/digits"))
    ]


def _load(lead: Element) -> Samples:
    """Return a lead's values in the unit of its scale."""
    scale_mv, origin_mv = (
        MILLIVOLTS_PER_UNIT.get(unit_of(_attribute(lead, f"value/{name}", "unit")) or "")
        for name in ("scale", "origin")
    )
    origin = float(_attribute(lead, "value/origin", "value") or 0)
    origin *= origin_mv / scale_mv if origin_mv and scale_mv else 1
    digits = np.array(lead.findtext("value/digits", "").split(), np.float64)
    digits[digits == -(2**15)] = np.nan
    return Samples(origin + digits * float(_attribute(lead, "value/scale", "value")))


def _attribute(parent: Element, path: str, name: str) -> str:
    element = parent.find(path)
    return "" if element is None else element.get(name, "")
