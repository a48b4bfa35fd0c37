"""The interface through which `mlflow.pyfunc.load_model` uses a saved model."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Recording, Spans
from ecgpipe.dsp.samples import as_samples
from ecgpipe.io.readers.limits import check_rate
from ecgpipe.models.saved.model import SavedModel

USAGE = (
    "Give a Recording; a dict or a DataFrame with signal (in mV) and fs; or samples with "
    "params={'fs': HZ}."
)


class Predictor:
    """A saved model with the `predict` method that MLflow expects."""

    def __init__(self, model: SavedModel) -> None:
        self.model = model

    def predict(self, data: Any, params: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """Return a table with a row for each beat, segment or record of each recording.

        `data` is a `Recording`, a dict or DataFrame with `signal` in mV and `fs`, a list of
        recordings or dicts, or bare samples with `fs` in `params`.
        """
        tables = []
        for number, recording in enumerate(recordings_of(data, (params or {}).get("fs"))):
            check_rate(recording.fs)
            trace = self.model.trace(recording)
            is_whole_record = self.model.task.unit == "record" and trace.n_samples
            spans = (
                Spans(np.array([0]), np.array([trace.n_samples]))
                if is_whole_record
                else self.model.spans(trace)
            )
            labels, probabilities = self.model.label(trace, spans)
            columns = {
                "recording": number,
                "start": spans.start,
                "stop": spans.stop,
                "predicted": labels,
            }
            if probabilities is not None:
                names = (f"probability_{name}" for name in self.model.plan.classes)
                columns |= dict(zip(names, probabilities.T, strict=True))
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables, ignore_index=True)


def recordings_of(data: Any, fs: float | None) -> Iterator[Recording]:
    """Yield the recordings in `data`. A table has a row for each sample or for each recording."""
    if isinstance(data, Recording):
        yield data
    elif isinstance(data, list) and data and isinstance(data[0], Recording | Mapping):
        for item in data:
            yield from recordings_of(item, fs)
    elif isinstance(data, pd.DataFrame | Mapping):
        if "signal" not in data or not len(data["signal"]):
            raise DataError(f"There is no signal. {USAGE}")
        if np.ndim(next(iter(data["signal"]))):
            rates = np.broadcast_to(data.get("fs", fs), len(data["signal"]))
            for signal, rate in zip(data["signal"], rates, strict=True):
                yield from recordings_of(signal, rate)
        else:
            yield from recordings_of(data["signal"], np.ravel(data.get("fs", fs))[0])
    elif not fs:
        raise DataError(f"The sampling rate is missing. {USAGE}")
    else:
        yield Recording(as_samples(data), float(fs))
