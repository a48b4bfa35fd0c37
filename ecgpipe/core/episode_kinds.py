"""The kinds of episode that the built-in analysis reports, and how grave each one is."""

VENTRICULAR_FIBRILLATION = "ventricular_fibrillation"  # includes ventricular flutter
ASYSTOLE = "asystole"
VENTRICULAR_TACHYCARDIA = "ventricular_tachycardia"
AF = "af"
SUPRAVENTRICULAR_TACHYCARDIA = "supraventricular_tachycardia"
IDIOVENTRICULAR_RHYTHM = "idioventricular_rhythm"
PAUSE = "pause"
BIGEMINY, TRIGEMINY, COUPLET = "bigeminy", "trigeminy", "couplet"
PACED = "paced"

# Summaries list the kinds in this order, the gravest first.
BY_GRAVITY = (
    VENTRICULAR_FIBRILLATION, ASYSTOLE, VENTRICULAR_TACHYCARDIA, AF, SUPRAVENTRICULAR_TACHYCARDIA,
    IDIOVENTRICULAR_RHYTHM, PAUSE, BIGEMINY, TRIGEMINY, COUPLET, PACED, "bradycardia",
    "tachycardia",
)  # fmt: skip

# The kinds of episode that have a rhythm label in WFDB annotations.
WFDB_RHYTHMS = {
    VENTRICULAR_FIBRILLATION: "VF", ASYSTOLE: "ASYS", VENTRICULAR_TACHYCARDIA: "VT", AF: "AFIB",
    SUPRAVENTRICULAR_TACHYCARDIA: "SVTA", IDIOVENTRICULAR_RHYTHM: "IVR", BIGEMINY: "B",
    TRIGEMINY: "T", PACED: "P",
}  # fmt: skip


def rhythm_labels(*kinds: str) -> dict[str, str]:
    """Return the rhythm annotation that each kind is scored against, or "" if it has none."""
    return {kind: WFDB_RHYTHMS.get(kind, "") for kind in kinds}


def gravity_rank(kind: str) -> tuple[int, str]:
    """Return a sort key that puts the gravest kind of episode first, in the order of `BY_GRAVITY`.

    Any other kind, as from the user's own model or rule, comes between pause and bigeminy.
    """
    if kind in BY_GRAVITY:
        return BY_GRAVITY.index(kind), ""
    return BY_GRAVITY.index(PAUSE), kind


# A rhythm annotation of this form covers the seconds before a bedside alarm, and says whether
# reviewers judged the alarm true. An example is "FALSE_ALARM_VT".
TRUE_ALARM, FALSE_ALARM = "TRUE_ALARM_", "FALSE_ALARM_"
