"""The default QRS detector."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from annotated_types import Ge, Le

from ecgpipe.core.parameters import OpenShare
from ecgpipe.stages.detector.base import SlopeDetector
from ecgpipe.stages.detector.fast import Fast
from ecgpipe.stages.detector.robust import Robust

if TYPE_CHECKING:
    from ecgpipe.dsp.qrs.stream import Method


@dataclass(frozen=True)
class Adaptive(SlopeDetector):
    """Find R peaks with `fast`, and with the network of `robust` wherever `fast` is unsure.

    In a clean signal the beats are those of `fast`. The network takes over in noise, around spikes
    and changes of gain, at very high rates, and for the whole of a strip of up to two minutes.
    `ecgpipe.dsp.qrs.adaptive` gives the rules.

    Parameters
    ----------
    ahead_s, recovers
        The parameters of `fast`.
    threshold
        The network detects a beat where its probability has a peak above this value.
    """

    ahead_s: Annotated[float, Ge(1), Le(3)] = 1.36
    recovers: bool = False
    threshold: OpenShare = 0.5

    def method(self) -> Method:
        from ecgpipe.dsp.qrs.adaptive import AdaptiveMethod

        return AdaptiveMethod(Fast(self.ahead_s, self.recovers).method(), self.threshold)

    def trained_on(self, database: str, record: str) -> bool:
        """Return whether `fast` or the network of `robust` was fitted on the record's patient."""
        return Fast().trained_on(database, record) or Robust().trained_on(database, record)
