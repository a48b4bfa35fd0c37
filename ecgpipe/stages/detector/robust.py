"""A learned QRS detector for noisy signals."""

from dataclasses import dataclass

from ecgpipe.core.parameters import OpenShare
from ecgpipe.core.types import Indices, Slopes
from ecgpipe.stages.detector.base import OfflineDetector

# A figure on these databases holds for the other records alone.
SVDB_TRAINING = (
    "802", "803", "805", "807", "809", "811", "823", "824", "826", "827", "829", "840", "842",
    "843", "846", "849", "851", "852", "855", "856", "859", "861", "863", "864", "866", "867",
    "871", "872", "876", "877", "880", "884", "887", "890", "892", "893",
)  # fmt: skip
LUDB_TRAINING = tuple(map(str, range(1, 201, 2)))


@dataclass(frozen=True)
class Robust(OfflineDetector):
    """Find R peaks with a small convolutional network that sees 3 s to each side.

    A beat is where the network's probability peaks above `threshold`. Where it is in doubt, it
    looks again with the shapes of the patient's sure beats. It learned from parts of
    svdb and ludb, from model-labelled cinc2017 records and from simulated patients, under added
    noise. It never saw mitdb or nstdb's electrode motion.
    """

    threshold: OpenShare = 0.5

    knows_noise = True

    def marks(self, slopes: Slopes) -> Indices:
        from ecgpipe.dsp.qrs import network

        return network.detect(slopes, self.threshold)

    def trained_on(self, database: str, record: str) -> bool:
        return record in {"svdb": SVDB_TRAINING, "ludb": LUDB_TRAINING}.get(database, ())
