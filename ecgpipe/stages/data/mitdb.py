"""The MIT-BIH Arrhythmia Database."""

from ecgpipe.stages.data.physionet import PhysioNetDatabase


class MitBihArrhythmia(PhysioNetDatabase):
    """48 half-hour Holter records of 47 patients at 360 Hz (Moody and Mark 2001).

    MLII is record 114's second signal; records 102 and 104 lack it.
    """

    name = "mitdb"
    title = "MIT-BIH Arrhythmia Database"
    size = 48
    usual_lead = "MLII"

    def patient(self, record: str) -> str:
        return "201" if record == "202" else record  # two tapes of one man
