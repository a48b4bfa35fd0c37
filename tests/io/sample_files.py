"""One simulated ECG, written in each format. Where a format has patient data, they name Erika."""

import base64
import binascii
import json
import struct
import zlib
from datetime import datetime

import numpy as np

from ecgpipe.stages.data.simulated import Simulated

FS = 360
ECG = Simulated(duration_s=6).load("sim000").signal.round(3)
UV = np.rint(1000 * ECG).astype("<i2")
TIME = np.arange(len(ECG)) / FS
START = datetime(2021, 3, 5, 10, 30, 7)
PATIENT = "Erika"


def muse():
    def strip(kind, leads):
        data = "".join(
            f"<LeadData><LeadSampleCountTotal>{len(x)}</LeadSampleCountTotal>"
            "<LeadAmplitudeUnitsPerBit>0,5</LeadAmplitudeUnitsPerBit>"
            f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadID>{name}</LeadID>"
            f"<LeadDataCRC32>{zlib.crc32(x.tobytes())}</LeadDataCRC32>"
            f"<WaveFormData>{base64.encodebytes(x.tobytes()).decode()}</WaveFormData></LeadData>"
            for name, x in leads.items()
        )
        rate = f"<SampleBase>{FS // 10}</SampleBase><SampleExponent>1</SampleExponent>"
        return f"<Waveform><WaveformType>{kind}</WaveformType>{rate}{data}</Waveform>"

    return (
        '<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE RestingECG SYSTEM "restecg.dtd">'
        f"<RestingECG><PatientDemographics><PatientFirstName>{PATIENT}</PatientFirstName>"
        "</PatientDemographics><TestDemographics><AcquisitionTime>10:30:07</AcquisitionTime>"
        "<AcquisitionDate>03-05-2021</AcquisitionDate></TestDemographics>"
        f"{strip('Median', {'II': UV[:300]})}"
        f"{strip('Rhythm', {'II': 2 * UV, 'I': UV})}</RestingECG>"
    ).encode()


def aecg():
    def sequences(values):
        return (
            '<component><sequenceSet><component><sequence><code code="TIME_ABSOLUTE"/><value>'
            f'<head value="20210305103007"/><increment value="{1000 / FS}" unit="ms"/></value>'
            '</sequence></component><component><sequence><code code="MDC_ECG_LEAD_II"/><value>'
            '<origin value="0.1" unit="mV"/><scale value="0.5" unit="uV"/>'
            f"<digits>{' '.join(map(str, 2 * values - 200))}</digits></value></sequence>"
            "</component></sequenceSet></component>"
        )

    return (
        f'<AnnotatedECG xmlns="urn:hl7-org:v3"><subject><name>{PATIENT}</name></subject><component>'
        f'<series><code code="RHYTHM"/><derivation><derivedSeries>{sequences(UV[:300])}'
        f"</derivedSeries></derivation>{sequences(UV)}</series></component></AnnotatedECG>"
    ).encode()


def atc():
    blocks = {
        b"info": START.isoformat().encode().ljust(32, b"\0") + PATIENT.encode(),
        b"fmt ": struct.pack("<BHHBH", 1, FS, 500, 0, 0),
        b"ecg ": UV.tobytes(),
        b"ecg2": (2 * UV).tobytes(),
    }
    parts = [name + struct.pack("<I", len(content)) + content for name, content in blocks.items()]
    return b"ALIVE\0\0\0\4\0\0\0" + b"".join(part + struct.pack("<I", sum(part)) for part in parts)


def ishne(leads=(-UV, 2 * UV), claimed=None):
    header = bytearray(512)
    struct.pack_into(
        "<4ih40s", header, 0, 3, claimed or len(leads[0]), 522, 525, 1, PATIENT.encode()
    )
    struct.pack_into("<3h", header, 128, 5, 3, 2021)
    struct.pack_into("<6h", header, 140, 10, 30, 7, len(leads), 11, 6)
    struct.pack_into("<2h", header, 196, 1000, 500)
    struct.pack_into("<h", header, 262, FS)
    header += b"abc"
    checksum = struct.pack("<H", binascii.crc_hqx(header, 0xFFFF))
    return b"ISHNE1.0" + checksum + header + np.column_stack(leads).tobytes()


def xdf(kept=slice(None), entities=""):
    def chunk(tag, content, stream=b""):
        body = struct.pack("<H", tag) + stream + content
        return b"\4" + struct.pack("<I", len(body)) + body

    def header(stream, kind, sample_format, fs, more=""):
        text = (
            f"{entities}<info><name>{PATIENT}</name><type>{kind}</type><channel_count>1"
            f"</channel_count><nominal_srate>{fs}</nominal_srate><channel_format>{sample_format}"
            f"</channel_format>{more}</info>"
        )
        return chunk(2, text.encode(), stream)

    markers, ecg = struct.pack("<I", 1), struct.pack("<I", 2)
    unit = "<desc><channels><channel><unit>microvolts</unit></channel></channels></desc>"
    parts = [b"XDF:", chunk(1, b"<info><version>1.0</version></info>")]
    parts += [header(markers, "Markers", "string", 0), header(ecg, "ECG", "int16", FS, unit)]
    for first in np.arange(0, len(UV), 36)[kept]:
        rows = [struct.pack("<Bdh", 8, 500 + TIME[first], UV[first])]
        rows += [struct.pack("<Bh", 0, value) for value in UV[first + 1 : first + 36]]
        parts.append(chunk(3, b"\1\x24" + b"".join(rows), ecg))
    return b"".join(parts)


def dicom(path):
    from pydicom import Dataset
    from pydicom.dataset import FileMetaDataset

    def item(**fields):
        dataset = Dataset()
        dataset.update(fields)
        return dataset

    def group(values, originality):
        leads = [
            item(
                ChannelSourceSequence=[item(CodeValue=f"5.6.3-9-{code}", CodeMeaning="Ableitung")],
                ChannelSensitivity=0.25,
                ChannelSensitivityCorrectionFactor=2,
                ChannelBaseline=100,
                ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
            )
            for code in (3, 2)
        ]
        return item(
            WaveformOriginality=originality,
            NumberOfWaveformChannels=2,
            NumberOfWaveformSamples=len(values),
            SamplingFrequency=FS,
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
            ChannelDefinitionSequence=leads,
            WaveformData=np.column_stack([values, 2 * values - 200]).tobytes(),
        )

    dataset = item(
        SOPClassUID="1.2.840.10008.5.1.4.1.1.9.1.1",
        SOPInstanceUID="1.2.3",
        PatientName=PATIENT,
        AcquisitionDateTime="20210305103007",
        WaveformSequence=[group(UV[:300], "DERIVED"), group(UV, "ORIGINAL")],
    )
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = "1.2.840.10008.1.2.1"
    dataset.save_as(path, implicit_vr=False, little_endian=True, enforce_file_format=True)


def excel(path):
    from openpyxl import Workbook

    book = Workbook()
    book.active.append(["Name", PATIENT]), book.active.append(["Age", 61])
    sheet = book.create_sheet(PATIENT)
    for row in [["Recorded", START], [], ["Zeit [s]", "II [mV]"], *zip(TIME, ECG, strict=True)]:
        sheet.append(row)
    book.save(path)


def parquet(path):
    import pandas as pd

    times = START + pd.to_timedelta(TIME, "s")
    table = pd.DataFrame({"subject": PATIENT, "II (uV)": UV, "hr": 70.0}, times)
    table.to_parquet(path, write_page_checksum=True, compression=None)


def withings():
    rows = (
        f'"{START}",ECG,{FS},6,1,"{",".join(map(str, sign * UV))}",{PATIENT}' for sign in (1, -1)
    )
    return "\n".join(
        ["date,type,frequency,duration,wearposition,signal,doctor_name", *rows]
    ).encode()


def json_object():
    channels = [{"name": "Resp", "fs": 10, "data": list(range(600, 0, -10))}]
    channels += [{"name": "Lead II", "fs": FS, "unit": "uV", "data": UV.tolist()}]
    return json.dumps({"name": PATIENT, "startTime": str(START), "channels": channels}).encode()


# For each reader, a file name and a function that returns the content or writes to a path.
WRITERS = {
    "aecg": ("a.xml", aecg),
    "atc": ("a.atc", atc),
    "dicom": ("a.dcm", dicom),
    "excel": ("a.xlsx", excel),
    "ishne": ("a.ecg", ishne),
    "json": ("a.json", json_object),
    "muse": ("a.xml", muse),
    "parquet": ("a.parquet", parquet),
    "watch": ("a.csv", withings),
    "xdf": ("a.xdf", xdf),
}


def write(reader, folder):
    """Write the sample file of a reader, and return its path."""
    name, writer = WRITERS[reader]
    path = folder / name
    writer(path) if writer in (dicom, excel, parquet) else path.write_bytes(writer())
    return path
