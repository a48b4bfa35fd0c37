"""The MIT-BIH Arrhythmia Database."""

from ecgpipe.stages.data.physionet import PhysioNetDatabase

# The halves of de Chazal et al. (2004), which leave out the four paced records.
DS1 = (
    "101", "106", "108", "109", "112", "114", "115", "116", "118", "119", "122",
    "124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230",
)  # fmt: skip
DS2 = (
    "100", "103", "105", "111", "113", "117", "121", "123", "200", "202", "210",
    "212", "213", "214", "219", "221", "222", "228", "231", "232", "233", "234",
)  # fmt: skip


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
