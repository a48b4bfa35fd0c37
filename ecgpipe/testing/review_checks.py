"""The contract check for a review method."""

from ecgpipe.analysis.pipeline import Analysis, default_stages
from ecgpipe.analysis.review.session import ReviewSession
from ecgpipe.config.plan import Plan
from ecgpipe.config.stage import Stage
from ecgpipe.testing.bench import require
from ecgpipe.testing.record_checks import NOT_REPEATABLE, simulated_recordings

QUESTIONS = 8


def check_review(_: Plan, stage: Stage) -> None:
    """Check that a review method asks valid questions, learns from answers, and is repeatable.

    Every question is answered with V, which must spread to beats that were not asked about.
    """
    analysis = Analysis.of({**default_stages(), "review": [stage]})
    title, recording = next(iter(simulated_recordings()))
    sessions = [ReviewSession(recording, analysis, place=f"record {title}") for _ in range(2)]
    before = sessions[0].outcome.findings.beat_counts["V"]
    for session in sessions * QUESTIONS:
        question = session.outcome.question
        require(question is not None, "It asks no question, although beats are unanswered.")
        session.label(question.time_s if question else 0, "V")
    first, second = (session.outcome.findings for session in sessions)
    require(first == second, NOT_REPEATABLE)
    require(first.beat_counts["V"] > before + QUESTIONS, "It spreads no answer to other beats.")
