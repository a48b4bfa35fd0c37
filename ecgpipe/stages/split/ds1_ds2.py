"""The customary inter-patient division of mitdb."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Fold
from ecgpipe.stages.data.mitdb import DS1, DS2
from ecgpipe.stages.split.holdout import databases_of


def ds1_ds2(examples: pd.DataFrame, seed: int) -> Iterator[Fold]:
    """Train on mitdb's record set DS1 and test on its set DS2 (de Chazal et al. 2004).

    The four paced records are in neither set. One patient is in both sets, as records 201 and 202.
    Any database that is joined to mitdb is added to the training set, apart from DS2's patients.
    """
    names = examples["record"].str.removeprefix("mitdb/")
    test, is_joined = names.isin(DS2), ~np.isin(databases_of(examples), ["", "mitdb"])
    train = names.isin(DS1) | (is_joined & ~examples["patient"].isin(examples["patient"][test]))
    for rows, half in ((test, "DS2"), (train, "DS1")):
        if not rows.any():
            raise DataError(f"No example is from a record of mitdb's {half}. Use data=mitdb.")
    yield Fold(0, 0, np.flatnonzero(train), np.flatnonzero(test))
