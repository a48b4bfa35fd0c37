"""A channel's name proposes the lead, and its signal confirms it."""

import json
from pathlib import Path

import numpy as np
import pytest
import wfdb
from sample_files import ECG, TIME

import ecgpipe
from ecgpipe.io.readers.ecg_quality import ecg_share

PULSE = np.exp(-(((TIME % 0.8 - 0.2) / 0.08) ** 2)) + 0.4 * np.exp(
    -(((TIME % 0.8 - 0.45) / 0.1) ** 2)
)
FLUTTER = np.sin(2 * np.pi * 5 * TIME) * (1 + 0.2 * np.sin(3 * TIME))
NOISE = np.random.default_rng(0).normal(0, 1, len(ECG))
FLAT = np.zeros(len(ECG))


def save(**signals):
    head = ",".join(["time", *(f"{name.replace('_', ' ')} [mV]" for name in signals)])
    np.savetxt(
        "a.csv", np.column_stack([TIME, *signals.values()]), "%.6f", ",", header=head, comments=""
    )
    return "a.csv"


@pytest.mark.parametrize(
    "broken", [NOISE, FLAT, FLAT * np.nan, PULSE], ids=["noise", "flat", "nan", "pulse"]
)
def test_a_clean_lead_replaces_a_preferred_one_unless_the_user_insists(broken, read):
    found, said = read(path := save(II=broken, I=NOISE, V1=ECG))
    assert found.lead == "V1" and "V1 is used" in said and "II shows no clear QRS" in said
    assert said.count("a.csv") == 1 and read(path, lead="II")[0].lead == "II"


@pytest.mark.parametrize(
    ("signals", "lead"),
    [
        ({"ECG_HR": 70 + PULSE, "EKG_Imp": 5 + NOISE, "D1": ECG}, "D1"),
        ({"Pulse": PULSE, "Channel_2": ECG}, "Channel 2"),
        ({"Channel_1": PULSE, "Channel_2": NOISE, "Channel_3": ECG}, "Channel 3"),
        ({"Sample": ECG}, "Sample"),
        ({"Pulse": ECG}, "Pulse"),
        ({"V1": ECG, "II": ECG + 0.3 * np.sin(2 * np.pi * 50 * TIME)}, "II"),
    ],
)
def test_the_ecg_is_found_among_misleading_names(signals, lead, read):
    assert read(save(**signals))[0].lead == lead


def test_another_sensor_never_replaces_a_fibrillating_lead_but_is_mentioned(read):
    found, said = read(save(II=FLUTTER, EEG=ECG))
    assert found.lead == "II" and "EEG looks like an ECG" in said


def test_a_pulse_wave_is_refused_or_doubted(read):
    with pytest.raises(ecgpipe.EcgpipeError, match="named as an ECG lead: Pulse"):
        read(save(Pulse=PULSE))
    assert "Check that it is an ECG" in read(save(Channel_1=PULSE))[1]


def test_real_pulse_pressure_and_breathing_signals_rarely_pass_for_an_ecg(database):
    shares = {True: [], False: []}
    for header in sorted((database("cinc2015") / "training").glob("*.hea"))[::6]:
        record = wfdb.rdrecord(header.with_suffix(""), sampto=15_000)
        for name, signal in zip(record.sig_name, record.p_signal.T, strict=True):
            shares[name in ("PLETH", "ABP", "RESP")].append(ecg_share(signal, record.fs))
    assert np.quantile(shares[True], 0.95) < 0.45 and np.median(shares[False]) > 0.9


def test_a_rodents_heart_is_named_as_too_fast():
    time_s = np.arange(20_000) / 2000
    signal = np.exp(-0.5 * ((time_s % 0.1 - 0.05) / 0.002) ** 2) + 0.01 * np.resize(NOISE, 20_000)
    warning = ecgpipe.analyze(ecgpipe.Recording(signal, 2000)).warnings[0]
    assert "about 600 a minute" in warning and "300 bpm" in warning


def test_info_shows_the_channels_the_choice_and_the_gaps(cli):
    status, printed, _ = cli("info", save(II=NOISE, V1=np.where(TIME // 1 == 2, np.nan, ECG)))
    assert status == 0
    for text in ("table", "V1, because it looks like an ECG", "360 Hz", "6.0 s", "2 to 3 s", "mV"):
        assert text in printed
    Path("b.txt").write_text("II\n1\n2\n1\n")
    status, printed, errors = cli("info", "b.txt", "missing.csv", "--json")
    first, second = map(json.loads, printed.splitlines())
    assert status == 1 and first["channels"][0]["name"] == "II" and "--fs" in errors
    assert "no such file" in second["error"]
