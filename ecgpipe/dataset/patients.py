"""Recognising one patient in several data sources, and among those a model was trained on."""

import hashlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ecgpipe.config.stage import Stage
from ecgpipe.core.abilities import BorrowsPatients, supports


def patient_id(source: Stage, patient: str) -> str:
    """Return a patient's name together with the database that it comes from, as in "mitdb/118"."""
    data = source.instance
    database = data.patients_from if supports(data, BorrowsPatients) else source.name
    return f"{database}/{patient}" if database else patient


def patient_digests(ids: Iterable[str]) -> NDArray[np.uint64]:
    """Return a digest of each patient id, so that a saved model lists no patient's name."""
    digests = b"".join(hashlib.sha256(name.encode()).digest()[:8] for name in ids)
    return np.frombuffer(digests, "<u8").astype(np.uint64)
