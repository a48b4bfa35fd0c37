"""Hamilton's QRS detector."""

from dataclasses import dataclass

from ecgpipe.core.parameters import OpenShare
from ecgpipe.core.types import Indices, Slopes
from ecgpipe.stages.detector.base import OfflineDetector


@dataclass(frozen=True)
class Hamilton(OfflineDetector):
    """Find R peaks by adaptive thresholds on a slope envelope (Hamilton 2002).

    The envelope is the 80 ms mean of the absolute slope of the 8 to 16 Hz band. Of its peaks:

    - one within 195 ms of a larger one is ignored;
    - one where the signal does not both rise and fall is a baseline shift;
    - one within 360 ms of a beat, with under half its slope, is a T wave;
    - one above noise + `threshold` x (QRS - noise) is a beat, each level a mean of 8 peaks;
    - after 1.5 mean RR without a beat, the largest above half that threshold is a beat.

    After 8 s without a beat the levels are learned anew. The original runs live, whereas this
    has the whole signal: its filters are centred, and the seconds it learns from are searched too.
    """

    threshold: OpenShare = 0.3125

    def marks(self, slopes: Slopes) -> Indices:
        from ecgpipe.dsp.qrs import hamilton

        return hamilton.detect(slopes, self.threshold)
