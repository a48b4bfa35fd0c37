"""The reader for the XML that GE's MUSE system exports for a resting ECG."""

import base64
import zlib
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.reader import Channel, Request, Samples
from ecgpipe.io.readers.limits import MAX_DOCUMENT_BYTES, check_size, parsed_as
from ecgpipe.io.readers.xml_tree import has_element, parse_xml
from ecgpipe.io.start_times import parsed_date, start_time

MISSING_SAMPLE = -(2**15)


class MuseReader:
    """Reads the stored leads of the rhythm strip, and not the median beats."""

    suffixes = (".xml",)
    shares_suffixes = True

    def recognises(self, path: Path, start: bytes) -> bool:
        return has_element(start, "RestingECG")

    def channels(self, path: Path, request: Request) -> list[Channel]:
        check_size(path, MAX_DOCUMENT_BYTES)
        with parsed_as("GE MUSE"), path.open("rb") as file:
            root = parse_xml(file)
            day = parsed_date(root.findtext(".//AcquisitionDate", ""), "%m-%d-%Y")
            start = start_time(day, root.findtext(".//AcquisitionTime", ""))
            channels = [
                Channel(
                    lead.findtext("LeadID", "").strip(),
                    partial(_load, lead, request),
                    lead.findtext("LeadAmplitudeUnits", ""),
                    float(strip.findtext("SampleBase", ""))
                    * 10.0 ** int(strip.findtext("SampleExponent") or 0),
                    int(lead.findtext("LeadSampleCountTotal") or 0) or None,
                    start_time=start,
                )
                for strip in root.iter("Waveform")
                if strip.findtext("WaveformType", "").strip().lower() == "rhythm"
                for lead in strip.iter("LeadData")
            ]
        if not channels:
            raise DataError("The file has no rhythm strip. Export it from MUSE with its waveforms.")
        return channels


def _load(lead: Element, request: Request) -> Samples:
    name = lead.findtext("LeadID", "").strip()
    data = base64.b64decode(lead.findtext("WaveFormData", ""))
    if (crc := int(lead.findtext("LeadDataCRC32") or 0)) and crc % 2**32 != zlib.crc32(data):
        raise DataError(f"The checksum (CRC-32) of lead {name} fails, so the lead is damaged.")
    if int(lead.findtext("LeadSampleSize") or 2) != 2:
        raise DataError(f"The samples of lead {name} do not have 16 bits.")
    counts = np.frombuffer(data, "<i2")
    if len(counts) < (claimed := int(lead.findtext("LeadSampleCountTotal") or 0)):
        request.notes.append(f"Lead {name} has only {len(counts):,} of its {claimed:,} samples.")
    scale = float(lead.findtext("LeadAmplitudeUnitsPerBit", "").replace(",", "."))
    return Samples(np.where(counts == MISSING_SAMPLE, np.nan, counts * scale))
