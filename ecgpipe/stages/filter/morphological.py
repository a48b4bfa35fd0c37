"""Baseline removal by mathematical morphology."""

from dataclasses import dataclass

from scipy import ndimage

from ecgpipe.core.errors import ConfigError
from ecgpipe.core.parameters import Positive
from ecgpipe.core.types import Signal
from ecgpipe.dsp.windows import odd_length


@dataclass(frozen=True)
class Morphological:
    """Subtract the baseline that an opening and then a closing leave (Pathangay and Rath).

    The opening takes off peaks and the closing fills pits. Both have flat, centred elements.
    """

    opening_s: Positive = 0.2
    closing_s: Positive = 0.3

    def __call__(self, signal: Signal, fs: float) -> Signal:
        lengths = odd_length(self.opening_s, fs), odd_length(self.closing_s, fs)
        if max(lengths) == 1:
            raise ConfigError(f"At {fs:g} Hz both elements are one sample, which leaves no signal.")
        return signal - ndimage.grey_closing(ndimage.grey_opening(signal, lengths[0]), lengths[1])
