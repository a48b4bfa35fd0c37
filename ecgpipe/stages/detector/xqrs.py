"""wfdb's XQRS detector."""

from dataclasses import dataclass

from ecgpipe.core.types import Indices, Slopes
from ecgpipe.stages.detector.base import OfflineDetector


@dataclass(frozen=True)
class Xqrs(OfflineDetector):
    """Find R peaks with `wfdb.processing.xqrs_detect`.

    XQRS has thresholds in mV and a wavelet in samples. So it gets the signal at 300 Hz, scaled to
    beats of a usual size.
    """

    def marks(self, slopes: Slopes) -> Indices:
        from ecgpipe.dsp.qrs import xqrs

        return xqrs.detect(slopes)
