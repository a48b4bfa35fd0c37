"""A quick QRS detector that also works on a live signal."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from annotated_types import Ge, Le

from ecgpipe.stages.detector.base import LiveDetector

if TYPE_CHECKING:
    from ecgpipe.dsp.qrs.fast import FastMethod


@dataclass(frozen=True)
class Fast(LiveDetector):
    """Find R peaks in one compiled pass, from their size in two bands and from the rhythm.

    The method is this project's own, and `ecgpipe.dsp.qrs.fast` describes it step by step. Each
    frequency band is weighted by how clean it is. The threshold follows the recent beats and the
    noise. A doubtful candidate is accepted if the best sequence of upcoming beats includes it.

    Parameters
    ----------
    ahead_s
        How far the detector looks ahead, in seconds. This is most of its delay on a live signal.
    recovers
        Whether to reset the threshold as soon as beats are found far below it, as after a huge
        spike at the start or a drop in gain. Otherwise the threshold falls slowly.
    """

    ahead_s: Annotated[float, Ge(1), Le(3)] = 1.36
    recovers: bool = False

    def method(self) -> FastMethod:
        from ecgpipe.dsp.qrs import RATE_HZ, fast, frames

        ahead = round(self.ahead_s * RATE_HZ / frames.FRAME)
        return fast.FastMethod(fast.FastSettings(), ahead, self.recovers)

    def trained_on(self, database: str, record: str) -> bool:
        """Return whether the record's patient is in mitdb's DS1, on which the settings were tuned.

        Record 202 has the patient of record 201, and nstdb is made of records 118 and 119.
        """
        from ecgpipe.stages.data.mitdb import DS1

        return database == "nstdb" or (database == "mitdb" and record in (*DS1, "202"))
