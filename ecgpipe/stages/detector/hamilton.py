"""Hamilton's QRS detector."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Gt, Lt

from ecgpipe.core.types import Indices, Signal


@dataclass(frozen=True)
class Hamilton:
    """Find R peaks by adaptive thresholds on a slope envelope (Hamilton 2002).

    The envelope is the 80 ms mean of the absolute slope of the band-passed signal. Of its peaks:

    - one within 195 ms of a larger one is ignored;
    - one where the signal does not both rise and fall is a baseline shift;
    - one within 360 ms of a beat, with under half its slope, is a T wave;
    - one above noise + `threshold` x (QRS - noise) is a beat, each level a mean of 8 peaks;
    - after 1.5 mean RR without a beat, the largest above half that threshold is a beat.

    After 8 s without a beat the levels are learned anew. The original runs live, whereas this
    has the whole signal: its filters are centred, the seconds it learns from are searched too,
    and each position is moved to the largest deflection of the band-passed signal.
    """

    threshold: Annotated[float, Gt(0), Lt(1)] = 0.3125

    def __call__(self, signal: Signal, fs: float) -> Indices:
        from ecgpipe.dsp import hamilton  # imports numba, which a cached run never needs

        return hamilton.detect(signal, fs, self.threshold)
