"""Labels for single beats, derived from their record's label and from the signal's quality.

They stand in for the 31,404 beats that Smisek et al. scored by eye, which are not public.
"""

import numpy as np
import pandas as pd

from ecgpipe.core.beats import NO_LABEL, LabelMap, class_holding
from ecgpipe.core.types import Labels

ROLES = {"N": "N", "AFIB": "A", "NOISE": "P"}  # by rhythm; any other class is O
RESTLESS = np.log(0.6)  # of the usual beat's steepness
UNLIKE = np.log(0.2)  # a correlation of 0.8 with the usual complex
OFF_TIME = np.tanh(2 * np.log(1.15))


def roles_of(labels: Labels, classes: LabelMap) -> Labels:
    """The paper's name for each of the task's labels."""
    roles = {class_holding(rhythm, classes): role for rhythm, role in reversed(ROLES.items())}
    return np.array([roles.get(label, "O") for label in labels.tolist()], np.str_)


def derived_labels(beats: pd.DataFrame, roles: Labels) -> dict[str, Labels]:
    """For the PQ interval and the QRS complex. A beat in doubt has NO_LABEL."""
    restless = beats["both.unrest"].to_numpy() > RESTLESS
    unlike = beats["both.unlikeness"].to_numpy() > UNLIKE
    noisy = (roles == "P") & (restless | unlike) | (roles == "N") & restless & unlike
    clean = (roles != "P") & ~(restless & unlike)
    early = beats["pq.rr_before"].to_numpy() < -OFF_TIME
    ectopic = (roles == "O") & unlike & early & ~noisy
    return {
        "pq": np.select([noisy, clean], ["P", roles], NO_LABEL),
        "qrs": np.select([noisy, ectopic, (roles == "N") & ~unlike], ["P", "O", "N"], NO_LABEL),
    }
