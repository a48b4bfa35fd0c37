"""A plugin that tests one trained model on its records as other devices would give them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from databases import resampled, stage

import ecgpipe
from ecgpipe.stages.data.mitdb import DS1, DS2

AS_IT_IS = "as it is"
DEVICES = {
    AS_IT_IS: lambda one: one,
    "gain 0.1": lambda one: replace(one, signal=one.signal / 10),
    "inverted": lambda one: replace(one, signal=-one.signal),
    "128 Hz": lambda one: resampled(one, 128),
    "500 Hz": lambda one: resampled(one, 500),
}


def set_aside(record: str) -> bool:
    """The fifth of cinc2017 that no choice of design has seen."""
    return record[1:].isdigit() and int(record[1:]) % 5 == 0


@ecgpipe.register("data", "devices")
class Devices:
    """Training records keep their names, and a test record is there as NAME@DEVICE for each."""

    def __init__(self, database: str = "mitdb") -> None:
        self.database, self.source = database, stage("data", database)

    def records(self) -> list[str]:
        names = self.source.records()
        if self.database == "mitdb":
            train, test = DS1, DS2
        else:
            train, test = [n for n in names if not set_aside(n)], filter(set_aside, names)
        return [*train, *(f"{name}@{device}" for name in test for device in DEVICES)]

    def load(self, name: str) -> ecgpipe.Recording:
        record, _, device = name.partition("@")
        one = self.source.load(record)
        return replace(DEVICES[device or AS_IT_IS](one), patient=one.patient or record)


@ecgpipe.register("split", "devices")
def on_devices(examples: pd.DataFrame, seed: int) -> Iterator[ecgpipe.Fold]:
    """Test on every record that names a device."""
    test = examples["record"].str.contains("@").to_numpy()
    yield ecgpipe.Fold(0, 0, np.flatnonzero(~test), np.flatnonzero(test))
