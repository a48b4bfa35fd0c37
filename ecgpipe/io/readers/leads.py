"""Which of a file's channels is the ECG."""

import re

import numpy as np

from ecgpipe.core.errors import DataError, alternatives
from ecgpipe.core.types import Signal
from ecgpipe.io.readers.channel import Channel, Request

ECG = re.compile(r"e[ck]g|экг|electrocardiogram")
FILLER = re.compile(rf"{ECG.pattern}|lead|ableitung|raw|[\W_]")
PREFERRED = (re.compile(r"(ml|d)?ii"), re.compile(r"(ml|d)?i"))
LEAD = re.compile(r"(ml|d)?i{1,3}|av[rlf]|m?v\dr?|v[xyz]?|(mcl|ml|cm|cc|cs|d)\d|mcl")
DERIVED = re.compile(r"rate|quality|peak|label|marker|status|annot|(?<![a-z])(hr|rr|bpm)(?![a-z])")
OTHER_SENSOR = re.compile(
    r"eeg|emg|eog|eda|gsr|resp|pleth|ppg|spo2|sao2|flow|pressure|temp|accel|gyro"
    r"|(?<![a-z])([an]?i?bp|art|cvp|pap|icp|acc|pzt|bvp|lux|co2)(?![a-z])"
)
SPIKY = 4.0  # the kurtosis of an ECG's slopes is far above it, and that of noise is 3
SHOWN = 20


def choose(channels: list[Channel], request: Request) -> Channel:
    """Lead II, else I, else the first ECG lead, else the one that could be an ECG."""
    if not channels:
        raise DataError("It holds no signal.")
    if request.lead is not None:
        return _named(channels, request.lead)
    for pattern in PREFERRED:
        for channel in channels:
            if pattern.fullmatch(_bare(channel.name)):
                return channel
    for channel in channels:
        if is_ecg(channel.name) or is_ecg(channel.sensor):
            return channel
    unknown = [one for one in channels if not is_other(f"{one.name} {one.sensor}")]
    if len(unknown) == 1 and (len(channels) == 1 or unknown[0].preview is None):
        if len(channels) > 1:
            request.notes.append(_guess(unknown[0], channels))
        return unknown[0]
    spiky = [one for one in unknown if one.preview is not None and _is_spiky(one.preview)]
    if not spiky:
        raise DataError(
            f"None of its signals is named as an ECG lead: {_listed(channels)}.\n"
            "Choose one with --lead NAME."
        )
    request.notes.append(_guess(spiky[0], channels))
    return spiky[0]


def is_lead(name: str) -> bool:
    """Whether it is a lead's name and nothing more."""
    bare = _bare(name)
    return bool(LEAD.fullmatch(bare) or (ECG.search(name.lower()) and len(bare) <= 2))


def is_ecg(name: str) -> bool:
    return is_lead(name) or bool(ECG.search(name.lower()) and not DERIVED.search(name.lower()))


def is_other(name: str) -> bool:
    return bool(OTHER_SENSOR.search(name.lower()) or DERIVED.search(name.lower()))


def _bare(name: str) -> str:
    return FILLER.sub("", name.lower())


def _named(channels: list[Channel], lead: str) -> Channel:
    """By its name, however that is spelled; else by its number, from 1."""
    wanted = _bare(lead).removeprefix("ml")
    for matches in (
        lambda name: name == lead,
        lambda name: name.lower() == lead.lower(),
        lambda name: wanted and _bare(name).removeprefix("ml") == wanted,
    ):
        for channel in channels:
            if matches(channel.name) or matches(channel.sensor):
                return channel
    if lead.isdecimal() and 1 <= int(lead) <= len(channels):
        return channels[int(lead) - 1]
    names = [one.name for one in channels[:SHOWN]]
    raise DataError(f"It has no signal for --lead {lead}.\n{alternatives(lead, names)}")


def _is_spiky(values: Signal) -> bool:
    """Marks and counters are spiky too, but take few values."""
    finite = values[np.isfinite(values)]
    if len(np.unique(finite)) <= 16 or (np.diff(finite) >= 0).all():
        return False
    slopes = np.diff(finite / np.abs(finite).max())
    smooth = np.convolve(slopes, np.ones(3), "valid")
    return bool(np.mean(smooth**4) > SPIKY * np.mean(smooth**2) ** 2)


def _guess(chosen: Channel, channels: list[Channel]) -> str:
    return (
        f"None of its signals ({_listed(channels)}) is named as an ECG lead, so {chosen.name} is "
        "taken. Choose another with --lead NAME."
    )


def _listed(channels: list[Channel]) -> str:
    names = [f"{one.name} ({one.sensor})" if one.sensor else one.name for one in channels[:SHOWN]]
    return ", ".join(names) + ", ..." * (len(channels) > SHOWN)
