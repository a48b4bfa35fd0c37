"""Linear support vector machine."""

from sklearn.svm import LinearSVC

from ecgpipe.core.parameters import Positive, SklearnClassWeight


def linear_svm(C: Positive = 1.0, class_weight: SklearnClassWeight = None) -> LinearSVC:
    """Return LIBLINEAR's one-against-all linear SVM, as in Smisek et al. (2017).

    Its loss is the squared hinge.
    """
    return LinearSVC(C=C, class_weight=class_weight, dual=False, max_iter=5000)
