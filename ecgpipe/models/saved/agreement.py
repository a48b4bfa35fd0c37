"""Comparing a saved model's labels with those of the fitted chain that it was exported from."""

import numpy as np

from ecgpipe.core.types import Indices
from ecgpipe.dataset.feature_table import FeatureTable
from ecgpipe.models.chain import Chain
from ecgpipe.models.fold_features import FoldFeatures
from ecgpipe.models.saved.model import SavedModel
from ecgpipe.stages.exported.simple import watching_ties

ROWS_PER_BATCH = 5000
# Probabilities that differ by less are equal. Networks compute in single precision.
PROBABILITY_TOLERANCE = 1e-4


def count_disagreements(
    fold_features: FoldFeatures, chain: Chain, saved: SavedModel, table: FeatureTable, rows: Indices
) -> int:
    """Return how many of the rows get another label from the saved model, without being a tie.

    A row is a tie if the chain finds both labels equally probable, or if a nearest-neighbour
    classifier had to choose among equally near examples. If the label is a function of the
    probabilities alone, a row with the same probabilities in both models is a tie too. A
    plugin's network must give the same probabilities for every row.
    """
    count, classes = 0, chain.plan.classes
    for batch in np.split(rows, range(ROWS_PER_BATCH, len(rows), ROWS_PER_BATCH)):
        examples = table.take(batch)
        labels, fitted = chain.predict_with_probabilities(fold_features.transform(examples))
        saved_labels, stored = saved.classify(examples)
        if chain.plan.one("classifier").is_network and fitted is not None and stored is not None:
            # A network that has lost a part of its state may happen to keep its labels.
            count += int(np.sum(np.abs(fitted - stored).max(axis=1) > PROBABILITY_TOLERANCE))
            continue
        for row in np.flatnonzero(labels != saved_labels):
            with watching_ties() as ties:
                saved.classify(examples.take(np.array([row])))
            if fitted is not None and stored is not None:
                pair = fitted[row, [classes.index(labels[row]), classes.index(saved_labels[row])]]
                ties.append(float(np.ptp(pair)) < PROBABILITY_TOLERANCE)
                if chain.decides_from_probabilities:
                    ties.append(np.abs(fitted[row] - stored[row]).max() < PROBABILITY_TOLERANCE)
            count += not any(ties)
    return count
