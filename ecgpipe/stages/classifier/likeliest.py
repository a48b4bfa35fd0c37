"""The base of classifiers that answer with their likeliest class."""

from abc import ABC, abstractmethod

from sklearn.base import BaseEstimator, ClassifierMixin

from ecgpipe.core.types import Labels, Matrix


class Likeliest(ClassifierMixin, BaseEstimator, ABC):
    classes_: Labels

    @abstractmethod
    def predict_proba(self, X: Matrix) -> Matrix: ...

    def predict(self, X: Matrix) -> Labels:
        best = self.predict_proba(X).argmax(axis=1)  # first, so that it can say if it is not fitted
        return self.classes_[best]
