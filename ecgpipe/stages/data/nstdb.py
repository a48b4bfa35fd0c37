"""The MIT-BIH Noise Stress Test Database."""

from ecgpipe.stages.data.physionet import PhysioNetDatabase


class NoiseStressTest(PhysioNetDatabase):
    """MIT-BIH records 118 and 119 with electrode motion at six levels (Moody et al. 1984)."""

    name = "nstdb"
    title = "MIT-BIH Noise Stress Test Database"
    size = 12
    usual_lead = "MLII"
    noise_records = ("bw", "em", "ma")

    def patient(self, record: str) -> str:
        return record.partition("e")[0]
