"""What the built-in detectors share. They import numba on use, which a cached run spares."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from ecgpipe.core.types import Indices, Signal, Slopes

if TYPE_CHECKING:
    from ecgpipe.dsp.qrs.stream import Method, Stream


class SlopeDetector(ABC):
    """Runs its method on the signal at 100 Hz without hum, and puts each beat on its R peak."""

    handles_gaps = True

    @abstractmethod
    def method(self) -> Method:
        """A new one for each stretch of signal."""

    def __call__(self, signal: Signal, fs: float) -> Indices:
        from ecgpipe.dsp.qrs.stream import Stream

        stream = Stream(fs, self.method)
        return np.concatenate([stream.push(signal), stream.finish()])


class LiveDetector(SlopeDetector):
    def stream(self, fs: float) -> Stream:
        from ecgpipe.dsp.qrs.stream import Stream

        return Stream(fs, self.method)


class OfflineDetector(SlopeDetector):
    knows_noise = False  # whether the method itself leaves pure noise almost empty

    @abstractmethod
    def marks(self, slopes: Slopes) -> Indices:
        """Where the complexes are in a whole stretch."""

    def method(self) -> Method:
        from ecgpipe.dsp.qrs.stream import Offline

        return Offline(self.marks, self.knows_noise)
