"""The default study on mitdb as one would write it without ecgpipe, for benchmarks/sweeps.py.

It takes the annotated beats, and so is spared their detection.
python benchmarks/plain_study.py MITDB knn|svm a|b|b+c standard|minmax
"""

import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import wfdb
from scipy import ndimage, signal
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import StratifiedGroupKFold, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVC

FS, LENGTH = 360, 60 * 360


def filtered(x):
    x = x - ndimage.median_filter(ndimage.median_filter(x, 73), 109)
    x = np.convolve(x, signal.firwin(109, 40, fs=FS), "same")
    return ndimage.uniform_filter1d(x, 11)


def bands(x):
    for step in 2 ** np.arange(6):
        padded = np.pad(x, (3 * step // 2, 3 * step - 3 * step // 2), "symmetric")
        a, b, c, d = (padded[k * step : k * step + len(x)] for k in range(4))
        yield 2 * (b - c)
        x = (a + d + 3 * (b + c)) / 8
    yield x


def features(x, rr, sets):
    hz, power = signal.welch(np.array(list(bands(x))), FS, nperseg=256)
    if "a" in sets:
        for low, high in pairwise([0, 2, 4, 8, 16, 32, 64]):
            yield from power[:, (hz >= low) & (hz <= high)].mean(axis=1)
    if "b" in sets:
        yield from np.trapezoid(power[:, hz <= 55], hz[hz <= 55])
    if "c" in sets:
        yield from (rr.mean(), rr.std())


def examples(folder, sets):
    for name in (folder / "RECORDS").read_text().split():
        notes = wfdb.rdann(str(folder / name), "atr")
        changes = [(at, n.strip("\0")) for at, n in zip(notes.sample, notes.aux_note, strict=True)]
        changes = [one for one in changes if one[1].startswith("(")] + [(650_000, "")]
        cuts = [
            (at, rhythm)
            for (start, rhythm), (stop, _) in pairwise(changes)
            if rhythm in ("(N", "(AFIB")
            for at in range(start, stop - LENGTH + 1, LENGTH)
        ]
        if cuts:
            x = filtered(wfdb.rdsamp(str(folder / name), channels=[int(name == "114")])[0][:, 0])
            beats = notes.sample[np.isin(notes.symbol, list("NLRAaJSVFejE/fQ"))]
        for at, rhythm in cuts:
            rr = np.diff(beats[(beats >= at) & (beats < at + LENGTH)]) / FS
            yield list(features(x[at : at + LENGTH], rr, sets)), rhythm, name.replace("202", "201")


if __name__ == "__main__":
    home, classifier, chosen, scaler = sys.argv[1:]
    X, y, patients = zip(*examples(Path(home), chosen.split("+")), strict=True)
    model = make_pipeline(
        {"standard": StandardScaler(), "minmax": MinMaxScaler()}[scaler],
        {"knn": KNeighborsClassifier(1), "svm": SVC(C=10)}[classifier],
    )
    predicted = cross_val_predict(model, X, np.array(y), groups=patients, cv=StratifiedGroupKFold())
    print(len(y), "examples; balanced accuracy", balanced_accuracy_score(y, predicted))
