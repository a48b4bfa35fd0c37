"""`ecgpipe.Review`, the Python interface to a review."""

from collections.abc import Sequence
from pathlib import Path

from ecgpipe.analysis.analyze import opened
from ecgpipe.analysis.findings import Beat, Findings
from ecgpipe.analysis.review.session import ReviewSession
from ecgpipe.analysis.saving import Name
from ecgpipe.core.errors import DataError
from ecgpipe.core.types import Recording


class Review:
    """An analysis that asks about single beats, and learns from the answers.

    Each answer is spread to similar beats of the same recording. Episodes, counts and variability
    follow. An answered beat keeps its label. Without answers, the findings are those of
    `ecgpipe.analyze`.

    Parameters
    ----------
    recording : Recording, str or path
        The recording, or a file that `ecgpipe.read` can read.
    model : str, path, or a sequence of them, optional
        Saved models, as for `ecgpipe.analyze`.
    answers : str or path, optional
        A file that keeps the answers, such as the one of `ecgpipe review`. The review continues
        from the answers in it, and stores each new answer at once. Without a file, the answers last
        only as long as this object.

    Raises
    ------
    EcgpipeError
        If `ecgpipe.analyze` would, or if the answers file is damaged or belongs to another signal.

    Examples
    --------
    Review a simulated signal of 30 s, with one narrow pulse every 0.8 s:

    >>> import numpy as np
    >>> import ecgpipe
    >>> time_s = np.arange(30 * 360) / 360
    >>> signal = np.exp(-0.5 * ((time_s % 0.8 - 0.2) / 0.012) ** 2)
    >>> review = ecgpipe.Review(ecgpipe.Recording(signal, fs=360))
    >>> beat = review.next_question()
    >>> review.answer(beat.time_s, "N")
    >>> dict(review.findings.beats)[beat.time_s], review.findings.review["answers"]
    ('N', 1)
    """

    def __init__(
        self,
        recording: Recording | Name,
        model: Name | Sequence[Name] = (),
        answers: Name | None = None,
    ) -> None:
        file = None if answers is None else Path(answers).expanduser()
        self._session = ReviewSession(*opened(recording, model), file)

    @property
    def findings(self) -> Findings:
        """All beats, episodes and figures, given the answers so far."""
        return self._session.outcome.findings

    def next_question(self) -> Beat | None:
        """Return the beat whose label would teach most, or None if no beat is left to ask about.

        The beat has a `time_s` and its current `label`.
        """
        return self._session.outcome.question

    def answer(self, time_s: float, label: str) -> None:
        """Give any beat its label. A later answer about the same beat replaces this one.

        Parameters
        ----------
        time_s : float
            The time of the beat's R peak, to within 150 ms.
        label : str
            One of the AAMI classes `N`, `S`, `V`, `F` and `Q`, or a class of your own beat model.
            `"artifact"` says that the detection is no heartbeat, and removes it.

        Raises
        ------
        EcgpipeError
            If the label is unknown, or if there is no beat at that time.
        """
        self._session.label(time_s, label)

    def skip(self, time_s: float) -> None:
        """Leave the beat at this time unanswered, and do not ask about it again."""
        self._session.skip(time_s)

    def undo(self) -> None:
        """Take back the latest answer or skip, or raise `EcgpipeError` if there is none."""
        if not (answers := self._session.outcome.answers):
            raise DataError("There is no answer to undo.")
        self._session.undo(answers[-1].id)
