"""Scores of single patients, and intervals from resampling them."""

import numpy as np
import pandas as pd

from ecgpipe.core.beats import NO_LABEL
from ecgpipe.evaluation.metrics import Rules, classes_in, scores_of

DRAWS = 2000
LEAST_PATIENTS = 5  # of fewer, resampling says too little


class Patients:
    """The confusion counts of each tested patient, summed over the repeats."""

    def __init__(self, predictions: pd.DataFrame, rules: Rules) -> None:
        truth, predicted = (predictions[column].to_numpy(str) for column in ("truth", "predicted"))
        self.rules, self.classes = rules, classes_in(truth, predicted)
        owners, self.names = pd.factorize(predictions["patient"], sort=True)
        index = pd.Index([*self.classes, NO_LABEL])
        shape = len(self.names), len(index), len(index)
        cells = np.ravel_multi_index(
            (owners, index.get_indexer(truth), index.get_indexer(predicted)), shape
        )
        self.counts = np.bincount(cells, minlength=np.prod(shape)).reshape(shape)

    def table(self) -> pd.DataFrame:
        """Those with most errors come first. A score that a patient lacks is NaN."""
        tested = self.counts.sum(axis=(1, 2))
        wrong = tested - np.trace(self.counts, axis1=1, axis2=2)
        columns = {"patient": self.names, "tested": tested, "wrong": wrong}
        table = pd.DataFrame(columns | scores_of(self.counts, self.classes, self.rules))
        return table.sort_values("wrong", ascending=False, kind="stable")

    def intervals(self, seed: int) -> dict[str, float]:
        """Each score's 2.5th and 97.5th percentile, as `low/...` and `high/...`."""
        count, rng = len(self.names), np.random.default_rng(seed)
        if count < LEAST_PATIENTS:
            return {}
        rows = self.counts.reshape(count, -1).astype(np.float64)
        drawn = [
            np.bincount(rng.integers(count, size=count), minlength=count) @ rows
            for _ in range(DRAWS)
        ]
        scores = scores_of(
            np.reshape(drawn, (DRAWS, *self.counts.shape[1:])), self.classes, self.rules
        )
        return {
            f"{end}/{name}": float(np.nanpercentile(values, percent))
            for name, values in scores.items()
            if np.isfinite(values).any()
            for end, percent in (("low", 2.5), ("high", 97.5))
        }
