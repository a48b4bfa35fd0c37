"""The answers that a person can give. Their fields are also the format of the answers file."""

import uuid
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Sample = Annotated[int, Field(ge=0, lt=2**53)]


class _AnswerBase(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True)

    id: str = Field(default_factory=lambda: uuid.uuid4().hex)


class BeatAnswer(_AnswerBase):
    """An answer about the beats whose R peaks are at `samples`.

    - `label` gives a beat its label, and `label_group` gives one to many beats at once. Both teach
      the review method. A group's label does not replace that of a beat which was answered alone.
    - `add` inserts a beat that the detector missed, and `remove` deletes one. Neither teaches.
    - `skip` only keeps a beat from being asked about.
    """

    action: Literal["label", "label_group", "add", "remove", "skip"]
    samples: list[Sample] = Field(min_length=1)
    label: str = ""


class EpisodeAnswer(_AnswerBase):
    """The answer that the samples from `start` to `stop` are, or are not, an episode of a kind."""

    action: Literal["episode"] = "episode"
    kind: str
    start: Sample
    stop: Sample
    present: bool


Answer = Annotated[BeatAnswer | EpisodeAnswer, Field(discriminator="action")]
