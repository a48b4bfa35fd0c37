"""The S-transform QRS detector."""

from dataclasses import dataclass

from ecgpipe.core.parameters import OpenShare
from ecgpipe.core.types import Indices, Slopes
from ecgpipe.stages.detector.base import OfflineDetector


@dataclass(frozen=True)
class STransform(OfflineDetector):
    """Find R peaks in the Shannon energy of the S-transform from 5 to 22.5 Hz.

    A beat is a peak above `threshold` times the usual beat's energy. In an interval of over 1.5
    times the usual, half of that will do. Smisek et al. (2017) name the method without its
    details. We take a voice every 2.5 Hz, and scale the spectra by the beats within 5 s, so that
    one artefact does not hide them all.
    """

    threshold: OpenShare = 0.3

    def marks(self, slopes: Slopes) -> Indices:
        from ecgpipe.dsp.qrs import s_transform

        return s_transform.detect(slopes, self.threshold)
