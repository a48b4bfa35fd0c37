"""A fold for each patient."""

import numpy as np

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Indices, Labels
from ecgpipe.stages.split.repeated import RepeatedSplit


class LeaveOnePatientOut(RepeatedSplit):
    """Test each patient on a model of all the others."""

    def assign(self, labels: Labels, patients: Labels, rng: np.random.Generator) -> Indices:
        names, patient_of = np.unique(patients, return_inverse=True)
        if len(names) < 2:
            raise DataError(f"It needs two patients, but every example is from {names[0]}.")
        return patient_of
