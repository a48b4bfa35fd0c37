"""The reader for DICOM waveforms, through pydicom."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecgpipe.core.errors import DataError, NoSignal
from ecgpipe.core.reader import Channel, Request, Samples
from ecgpipe.io.readers.limits import MAX_DOCUMENT_BYTES, check_size, parsed_as
from ecgpipe.io.start_times import compact_time

SIGNATURE, PREAMBLE_BYTES = b"DICM", 128
MAX_FILE_BYTES = 8 * MAX_DOCUMENT_BYTES  # a DICOM element cannot be larger
LINEAR_SAMPLES = ("SB", "UB", "SS", "US", "SL", "UL", "SV", "UV")  # as opposed to companded audio
# The leads by their SCP-ECG code, which ends both that scheme's code values and those of the MDC.
LEADS = {1: "I", 2: "II", 61: "III", 62: "aVR", 63: "aVL", 64: "aVF"}
LEADS |= {number + 2: f"V{number}" for number in range(1, 7)}
LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d+)")


class DicomReader:
    """Reads the original waveforms, the longest first, and not the median beats."""

    suffixes = (".dcm", ".dicom", "")
    shares_suffixes = True

    def recognises(self, path: Path, start: bytes) -> bool:
        return start.startswith(SIGNATURE, PREAMBLE_BYTES)

    def channels(self, path: Path, request: Request) -> list[Channel]:
        import pydicom

        check_size(path, MAX_FILE_BYTES)
        with parsed_as("DICOM"):
            dataset = pydicom.dcmread(path, stop_before_pixels=True, force=True)
            if not (groups := list(enumerate(dataset.get("WaveformSequence", ())))):
                raise NoSignal(
                    "The DICOM file holds no waveform. If it is an image or a PDF, export the ECG "
                    "as a DICOM waveform instead."
                )
            original = [pair for pair in groups if pair[1].get("WaveformOriginality") != "DERIVED"]
            longest_first = sorted(original or groups, key=lambda g: -g[1].NumberOfWaveformSamples)
            return [
                Channel(
                    _name(definition) or str(column + 1),
                    partial(_load, dataset, index, column),
                    _code(definition, "ChannelSensitivityUnitsSequence", "CodeValue"),
                    float(group.SamplingFrequency),
                    int(group.NumberOfWaveformSamples),
                    start_time=compact_time(str(dataset.get("AcquisitionDateTime", ""))),
                )
                for index, group in longest_first
                for column, definition in enumerate(group.ChannelDefinitionSequence)
            ]


def _name(definition: Any) -> str:
    code = LEAD_CODE.fullmatch(_code(definition, "ChannelSourceSequence", "CodeValue"))
    meaning = _code(definition, "ChannelSourceSequence", "CodeMeaning")
    return (code and LEADS.get(int(code[1]))) or meaning.removeprefix("Lead ").partition(" (")[0]


def _code(definition: Any, sequence: str, field: str) -> str:
    return "".join(str(item.get(field, "")) for item in definition.get(sequence, [])[:1])


def _load(dataset: Any, index: int, column: int) -> Samples:
    from pydicom.waveforms.numpy_handler import multiplex_array

    group = dataset.WaveformSequence[index]
    if group.WaveformSampleInterpretation not in LINEAR_SAMPLES:
        raise DataError("The waveform is encoded as audio, and not as an ECG.")
    bits = (
        group.NumberOfWaveformSamples * group.NumberOfWaveformChannels * group.WaveformBitsAllocated
    )
    if len(group.WaveformData) < bits / 8:
        raise DataError("The file is truncated: its waveform has fewer samples than it claims.")
    stored = multiplex_array(dataset, index, as_raw=True)[:, column]
    if not dataset.original_encoding[1]:  # pydicom assumes little-endian samples
        stored = stored.byteswap()
    values, definition = stored.astype(np.float64), group.ChannelDefinitionSequence[column]
    if padding := group.get("WaveformPaddingValue"):
        values[stored == np.frombuffer(padding, stored.dtype, 1)[0]] = np.nan
    values *= float(definition.get("ChannelSensitivity") or 1)
    values *= float(definition.get("ChannelSensitivityCorrectionFactor") or 1)
    values += float(definition.get("ChannelBaseline") or 0)
    return Samples(values)
