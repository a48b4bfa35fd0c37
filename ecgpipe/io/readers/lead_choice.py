"""Choosing the ECG among the channels of a file. A name proposes it, and the signal confirms it."""

from collections.abc import Callable
from typing import NamedTuple

from ecgpipe.core.errors import DataError
from ecgpipe.core.reader import Channel, Request
from ecgpipe.core.types import Recording
from ecgpipe.io.readers import leads
from ecgpipe.io.readers.ecg_quality import ecg_share
from ecgpipe.io.readers.leads import NameRank

# The preferred channel is kept if this share of it looks like an ECG. Otherwise another takes its
# place if that one's share is higher by CLEAR_LEAD. With SURE_SHARE, no further channel is tried.
ENOUGH_SHARE, CLEAR_LEAD, SURE_SHARE = 0.5, 0.45, 0.9
MAX_TRIED = 16  # bounds the time for a file with many channels
REASONS = {
    NameRank.LEAD_II: "lead II is preferred",
    NameRank.LEAD_I: "lead I is preferred after lead II",
    NameRank.ECG: "it is the first signal that is named as an ECG",
    NameRank.UNKNOWN: "it is the first signal that could be an ECG",
}


class ChosenLead(NamedTuple):
    """The channel to analyse, its samples, and why it was chosen, as a clause."""

    channel: Channel
    recording: Recording
    reason: str


def choose_lead(
    channels: list[Channel], request: Request, load: Callable[[Channel], Recording], by_name: bool
) -> ChosenLead:
    """Load the channel that the user asked for, or else the best ECG lead.

    A choice that the names do not explain adds a warning to the request. With `by_name`, the
    signals are not examined.
    """
    if request.lead is not None:
        channel = leads.find_named(channels, request.lead)
        return ChosenLead(channel, load(channel), "--lead names it")
    ranked = sorted(channels, key=leads.preference)[:MAX_TRIED]
    # Another sensor never replaces a lead, because its artefacts could hide a fibrillation.
    sensors = [one for one in ranked if leads.name_rank(one) == NameRank.OTHER_SENSOR]
    candidates, earlier_notes = ranked[: len(ranked) - len(sensors)], len(request.notes)
    share = 0.0
    if candidates:
        recording = load(candidates[0])
        measured = None if by_name else ecg_share(recording.signal, recording.fs)
        if measured is None or (share := measured) >= ENOUGH_SHARE:
            return _preferred(candidates[0], recording, measured, channels, request)
        if len(channels) == 1:
            return _preferred(candidates[0], recording, share, channels, request)
        del recording  # two leads of a long recording may not fit in memory
    better = _cleanest(candidates[1:], share + CLEAR_LEAD, load)
    misnamed = None if better else _cleanest(sensors, SURE_SHARE, load)
    del request.notes[earlier_notes:]
    if better:
        reason = f"it looks like an ECG, whereas {candidates[0].name} shows no clear QRS complexes"
        return _unexpected(better, reason, load, request)
    if misnamed and len(channels) == 1:
        return _unexpected(misnamed, "it looks like an ECG despite its name", load, request)
    hint = f"The signal {misnamed.name} looks like an ECG despite its name. " if misnamed else ""
    if not candidates or _is_a_blind_guess(candidates[0], candidates[1:]):
        raise DataError(
            f"None of the file's signals is named as an ECG lead: {leads.listed(channels)}.\n"
            f"{hint}Choose one with --lead NAME."
        )
    if hint:
        request.notes.append(f"{hint}It is not used, unless you choose it with --lead NAME.")
    return _preferred(candidates[0], load(candidates[0]), share, channels, request)


def _cleanest(
    channels: list[Channel], least_share: float, load: Callable[[Channel], Recording]
) -> Channel | None:
    """Return the first channel that is surely an ECG, or else the best that reaches a share."""
    best = None
    for channel in channels:
        try:
            recording = load(channel)
        except DataError:  # such as a sensor with too low a rate
            continue
        share = ecg_share(recording.signal, recording.fs) or 0.0
        del recording
        if share >= max(least_share, SURE_SHARE):
            return channel
        if share >= least_share:
            best, least_share = channel, share + 1e-9
    return best


def _preferred(
    channel: Channel,
    recording: Recording,
    share: float | None,
    channels: list[Channel],
    request: Request,
) -> ChosenLead:
    """Return the choice of the channel that the names prefer, and warn if its name is unknown."""
    rank, is_unclear = leads.name_rank(channel), share is not None and share < ENOUGH_SHARE
    if rank == NameRank.UNKNOWN and len(channels) > 1:
        request.notes.append(
            f"None of the file's signals ({leads.listed(channels)}) is named as an ECG lead, so "
            f"{channel.name} is taken. Choose another with --lead NAME."
        )
    if rank == NameRank.UNKNOWN and is_unclear:
        request.notes.append(
            f"The signal {channel.name} shows no clear QRS complexes. Check that it is an ECG."
        )
    reason = REASONS[rank] if len(channels) > 1 else "it is the only signal"
    if share is not None:
        reason += (
            ", although it shows no clear QRS complexes"
            if is_unclear
            else ", and it looks like an ECG"
        )
    return ChosenLead(channel, recording, reason)


def _unexpected(
    channel: Channel, reason: str, load: Callable[[Channel], Recording], request: Request
) -> ChosenLead:
    request.notes.append(
        f"The signal {channel.name} is used, because {reason}. To choose yourself, add --lead NAME."
    )
    return ChosenLead(channel, load(channel), reason)


def _is_a_blind_guess(first: Channel, others: list[Channel]) -> bool:
    """Return whether nothing but its position speaks for an unnamed channel."""
    if leads.name_rank(first) != NameRank.UNKNOWN:
        return False
    if first.preview is not None:
        return not leads.is_spiky(first.preview)
    return any(leads.name_rank(other) == NameRank.UNKNOWN for other in others)
