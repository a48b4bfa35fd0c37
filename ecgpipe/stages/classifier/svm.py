"""Support vector machine."""

from typing import Literal

from sklearn.svm import SVC

from ecgpipe.core.parameters import Positive


def svm(
    C: Positive = 10.0,
    gamma: Positive | Literal["scale", "auto"] = "scale",
    kernel: Literal["rbf", "linear", "poly", "sigmoid"] = "rbf",
    class_weight: Literal["balanced"] | None = None,
) -> SVC:
    """LIBSVM's classifier, one class against one."""
    return SVC(C=C, gamma=gamma, kernel=kernel, class_weight=class_weight)
