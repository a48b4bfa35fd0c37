"""Reporting the damaged records that a run left out."""

import pandas as pd

from ecgpipe.dataset.corpus import Corpus
from ecgpipe.tracking.run_folder import RunFolder


def report_skipped(corpus: Corpus, folder: RunFolder) -> dict[str, float]:
    """Warn of any skipped records, list them in `skipped.csv`, and return their metric."""
    if not corpus.skipped:
        return {}
    folder.warn(corpus.skipping_warnings())
    table = pd.DataFrame(corpus.skipped.items(), columns=["record", "reason"])
    folder.write_table("skipped.csv", table)
    folder.describe(data=f"{corpus.description}; {len(table):,} damaged and skipped")
    return {"skipped_records": len(table)}
