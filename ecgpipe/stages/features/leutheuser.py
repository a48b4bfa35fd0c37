"""The beat features of Leutheuser et al."""

import numpy as np

from ecgpipe.core.protocols import Trace
from ecgpipe.core.types import Signal, Spans


class RealTimeFeatures:
    """Eight statistics, six heartbeat measures and four template measures (Leutheuser et al.).

    They read the window from 120 ms before the R peak to 280 ms after it, less its median, and
    earlier beats. Two templates follow the beats that look normal (Gradl et al. 2012); that
    judgement is ours, by shape, area and RR. The paper defines none of the heartbeat measures.
    """

    units = ("beat",)

    def __call__(self, trace: Trace, spans: Spans) -> dict[str, Signal]:
        from ecgpipe.dsp import beat_shape as shape
        from ecgpipe.dsp.beat_windows import at_beats, intervals_s, resampled_windows

        scale = trace.fs / shape.RATE_HZ
        starts = trace.peaks + 0.5 - (shape.PEAK + 0.5) * scale
        stops = starts + shape.LENGTH * scale
        windows = resampled_windows(trace.filtered, starts, stops, shape.LENGTH)
        ordered = np.sort(windows, axis=1)
        baseline = ordered[:, shape.LENGTH // 2]
        windows -= baseline[:, None]
        mean, variance, third, fourth = shape.moments(windows).T
        spread = np.where(variance > 0, variance, np.nan)
        rr_s, _ = intervals_s(trace.filtered, trace.fs, trace.peaks)
        width_s, qr, rs, area = shape.qrs_measures(windows).T
        templates = shape.template_measures(windows, rr_s).T
        columns = {
            "mean": mean,
            "minimum": ordered[:, 0] - baseline,
            "maximum": ordered[:, -1] - baseline,
            "deviation": np.sqrt(variance),
            "kurtosis": fourth / spread**2,
            "skewness": third / spread**1.5,
            "variance": variance,
            "energy": (variance + mean**2) * shape.LENGTH / shape.RATE_HZ,
            "qrs_width_s": width_s,
            "rr_s": rr_s,
            "previous_rr_s": np.append(np.nan, rr_s)[:-1],
            "qr_amplitude": qr,
            "rs_amplitude": rs,
            "qrst_area": area,
            "correlation_1": templates[0],
            "correlation_2": templates[1],
            "area_difference_1": templates[2],
            "area_difference_2": templates[3],
        }
        return {name: at_beats(one, trace.peaks, spans.start) for name, one in columns.items()}
