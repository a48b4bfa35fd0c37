"""The phasor transform QRS detector."""

from dataclasses import dataclass

from ecgpipe.core.parameters import Positive
from ecgpipe.core.types import Indices, Slopes
from ecgpipe.stages.detector.base import OfflineDetector


@dataclass(frozen=True)
class Phasor(OfflineDetector):
    """Find R peaks where the phasor 0.001 + j|x| points almost straight up.

    A beat's phase, atan(|x| / 0.001), comes within `margin_rad` of π/2. In an interval of over 1.5
    times the usual, twice that margin will do. Here x is the 8 to 22 Hz band over the usual height
    of beats, so that gain and T waves play no part. Smisek et al. (2017) name the method without
    its details, so these are our choices.
    """

    margin_rad: Positive = 0.003

    def marks(self, slopes: Slopes) -> Indices:
        from ecgpipe.dsp.qrs import phasor

        return phasor.detect(slopes, self.margin_rad)
