"""The annotated beats, in place of a detector."""

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Indices, Reference


class ReferenceBeats:
    """Take R positions from the annotations, so that detection errors play no part."""

    def from_reference(self, reference: Reference) -> Indices:
        if len(reference.beats) == 0:
            raise DataError("It has no annotated beats. Choose another detector.")
        return np.unique(reference.beats)
