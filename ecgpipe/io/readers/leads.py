"""What the name of a channel says about its signal."""

import re
from enum import IntEnum

import numpy as np

from ecgpipe.core.errors import DataError, alternatives
from ecgpipe.core.reader import Channel
from ecgpipe.core.types import Signal
from ecgpipe.io.readers.ecg_quality import MIN_LEVELS

ECG = re.compile(r"e[ck]g|экг|electrocardiogram")
FILLER_WORDS = re.compile(rf"{ECG.pattern}|lead|ableitung|raw|[\W_]")
PREFERRED_LEADS = (re.compile(r"(ml|d)?ii"), re.compile(r"(ml|d)?i"))
LEAD = re.compile(r"(ml|d)?i{1,3}|av[rlf]|m?v\dr?|v[xyz]?|(mcl|ml|cm|cc|cs|d)\d|mcl")
DERIVED = re.compile(
    r"rate|quality|peak|label|marker|status|annot|imped|trigger|event|interval|leads?[\W_]?off"
    r"|(?<![a-z])(hrv?|rri?|ibi|bpm|imp|sqi|edr)(?![a-z])"
)
OTHER_SENSOR = re.compile(
    r"eeg|emg|eog|eda|gsr|resp|pleth|pulse|breath|ppg|spo2|sao2|flow|pressure|temp|accel|gyro"
    r"|(?<![a-z])([an]?i?bp|art|cvp|pap|icp|acc|pzt|rsp|bvp|lux|co2)(?![a-z])"
)
MIN_SLOPE_KURTOSIS = 4.0  # an ECG's slopes have a far higher kurtosis, and Gaussian noise has 3
NAMES_SHOWN = 20  # the most channel names that a message lists


class NameRank(IntEnum):
    """The kinds of name, in the order in which their channels are preferred."""

    LEAD_II = 0
    LEAD_I = 1
    ECG = 2
    UNKNOWN = 3
    OTHER_SENSOR = 4


def name_rank(channel: Channel) -> NameRank:
    """Return what a channel's name and sensor say about it."""
    for rank, pattern in enumerate(PREFERRED_LEADS):
        if pattern.fullmatch(bare_name(channel.name)):
            return NameRank(rank)
    if is_ecg(channel.name) or (is_ecg(channel.sensor) and not is_other_signal(channel.name)):
        return NameRank.ECG
    is_other = is_other_signal(f"{channel.name} {channel.sensor}")
    return NameRank.OTHER_SENSOR if is_other else NameRank.UNKNOWN


def preference(channel: Channel) -> tuple[NameRank, bool]:
    """Return a sort key for channels. Among unknown names, a signal with sharp peaks is first."""
    rank, preview = name_rank(channel), channel.preview
    return rank, rank == NameRank.UNKNOWN and preview is not None and not is_spiky(preview)


def is_lead(name: str) -> bool:
    """Return whether a name is a lead's name, such as "V5" or "ECG1", and nothing more."""
    bare = bare_name(name)
    is_brief = ECG.search(name.lower()) and len(bare) <= 2
    return bool(LEAD.fullmatch(bare) or (is_brief and not DERIVED.search(name.lower())))


def is_ecg(name: str) -> bool:
    """Return whether a name denotes an ECG signal, and not a derived one such as "ECG quality"."""
    return is_lead(name) or bool(ECG.search(name.lower()) and not DERIVED.search(name.lower()))


def is_other_signal(name: str) -> bool:
    """Return whether a name denotes another kind of sensor or a derived signal."""
    return bool(OTHER_SENSOR.search(name.lower()) or DERIVED.search(name.lower()))


def bare_name(name: str) -> str:
    """Return a name in lower case, without punctuation and words such as "ECG" and "lead"."""
    return FILLER_WORDS.sub("", name.lower())


def find_named(channels: list[Channel], lead: str) -> Channel:
    """Return the channel with this name in any spelling, or else with this number (from 1)."""
    wanted = bare_name(lead).removeprefix("ml")
    for matches in (
        lambda name: name == lead,
        lambda name: name.lower() == lead.lower(),
        lambda name: wanted and bare_name(name).removeprefix("ml") == wanted,
    ):
        for channel in channels:
            if matches(channel.name) or matches(channel.sensor):
                return channel
    if lead.isdecimal() and 1 <= int(lead) <= len(channels):
        return channels[int(lead) - 1]
    names = [candidate.name for candidate in channels[:NAMES_SHOWN]]
    raise DataError(f"The file has no signal for --lead {lead}.\n{alternatives(lead, names)}")


def is_spiky(values: Signal) -> bool:
    """Return whether the samples have sharp peaks, as an ECG does.

    The kurtosis of the slopes must exceed `MIN_SLOPE_KURTOSIS`. Event markers and counters have
    sharp steps too, so a signal that takes at most `MIN_LEVELS` values or never falls is rejected.
    """
    finite = values[np.isfinite(values)]
    if len(np.unique(finite)) <= MIN_LEVELS or (np.diff(finite) >= 0).all():
        return False
    slopes = np.diff(finite / np.abs(finite).max())
    smooth = np.convolve(slopes, np.ones(3), "valid")
    return bool(np.mean(smooth**4) > MIN_SLOPE_KURTOSIS * np.mean(smooth**2) ** 2)


def listed(channels: list[Channel]) -> str:
    """Return the names of the first channels, for a message."""
    names = [
        f"{channel.name} ({channel.sensor})" if channel.sensor else channel.name
        for channel in channels[:NAMES_SHOWN]
    ]
    return ", ".join(names) + ", ..." * (len(channels) > NAMES_SHOWN)
