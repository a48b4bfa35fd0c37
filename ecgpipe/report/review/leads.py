"""The leads that the review page shows."""

import tempfile
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgpipe.core.types import Recording

SAMPLES_AT_ONCE = 2**20


class ShownLead(NamedTuple):
    """A lead's name, sampling rate and samples in mV."""

    name: str
    fs: float
    signal: NDArray[np.floating]


def shown_leads(reviewed: Recording, others: Iterable[Recording]) -> list[ShownLead]:
    """Return the reviewed lead, and then the others.

    Each other lead moves to a temporary file as soon as it is read, so that twelve leads need no
    more memory than two.
    """
    return [ShownLead(reviewed.lead, reviewed.fs, reviewed.signal), *map(_on_disk, others)]


def _on_disk(lead: Recording) -> ShownLead:
    with tempfile.TemporaryFile() as file:  # the mapping keeps the file until it is dropped
        for start in range(0, len(lead.signal), SAMPLES_AT_ONCE):
            file.write(lead.signal[start : start + SAMPLES_AT_ONCE].astype(np.float32).tobytes())
        file.flush()
        return ShownLead(lead.lead, lead.fs, np.memmap(file, np.float32, "r"))
