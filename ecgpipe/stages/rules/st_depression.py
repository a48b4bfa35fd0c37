"""A depressed ST segment."""

from dataclasses import dataclass
from typing import ClassVar

from ecgpipe.core.parameters import Positive
from ecgpipe.stages.features.smisek.excerpt import Excerpt
from ecgpipe.stages.features.smisek.waves import st_level_mv
from ecgpipe.stages.rules.override import Override


@dataclass(frozen=True)
class StDepression(Override):
    """Call a normal record other if its ST segment is depressed by over `limit_mv` (Smisek et al.).

    The paper does not say where. Here it is the median beat's level 60 to 80 ms after QRS offset,
    against that before QRS onset, with the record turned upright.
    """

    limit_mv: Positive = 0.3

    units: ClassVar[tuple[str, ...]] = ("segment", "record")
    needs_qrs: ClassVar[bool] = True

    def holds(self, excerpt: Excerpt) -> bool:
        return st_level_mv(excerpt) < -self.limit_mv
