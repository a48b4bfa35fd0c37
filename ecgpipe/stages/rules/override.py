"""What the rules that turn one label into another have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ecgpipe.core.protocols import Trace
from ecgpipe.core.types import Labels, Spans
from ecgpipe.stages.features.smisek.excerpt import Excerpt


@dataclass(frozen=True, kw_only=True)
class Override(ABC):
    """A span that was called `normal` is called `other` where the rule holds."""

    normal: str = "N"
    other: str = "O"

    @property
    def named_classes(self) -> list[str]:
        return [self.normal, self.other]

    @abstractmethod
    def holds(self, excerpt: Excerpt) -> bool:
        """False where it cannot be measured."""

    def __call__(self, trace: Trace, spans: Spans, predicted: Labels) -> Labels:
        revised = [
            self.other if label == self.normal and self.holds(Excerpt(trace, span)) else label
            for span, label in zip(spans, predicted.tolist(), strict=True)
        ]
        return np.array(revised, np.str_)
