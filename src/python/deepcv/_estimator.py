"""`train` as a step of a scikit-learn pipeline. It does not need scikit-learn."""
from __future__ import annotations

import inspect
from typing import Any

import numpy as np

from ._commands import train
from ._errors import InputError
from ._inputs import Data
from ._model import Model
from ._results import Training


class Estimator:
    """Takes the keywords of `train`. The rows given to `fit` must be in the order of time, so do not shuffle them.

    Attributes:
        result_: The `Training` of the last `fit`, with its verdict.
        model_: Its model.
    """

    result_: Training
    model_: Model

    def __init__(self, **options: Any) -> None:
        self._options: dict[str, Any] = {}
        self.set_params(**options)

    def __repr__(self) -> str:
        return f"Estimator({', '.join(f'{key}={value!r}' for key, value in self._options.items())})"

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import Tags, TargetTags, TransformerTags

        return Tags(estimator_type=None, target_tags=TargetTags(required=False), transformer_tags=TransformerTags())

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Those that were set."""
        return dict(self._options)

    def set_params(self, **options: Any) -> Estimator:
        known = list(inspect.signature(train).parameters)[1:]
        for key in options:
            if key not in known:
                raise InputError(f"`{key}` is not an option of `deepcv.train`. The choices are {', '.join(sorted(known))}.")
        self._options.update(options)
        return self

    def fit(self, X: Data, y: object = None) -> Estimator:
        """`y` is for the pipeline's later steps, and is not read."""
        options: dict[str, Any] = {"quiet": True, **self._options}
        self.result_ = train(X, **options)
        self.model_ = self.result_.model
        return self

    def transform(self, X: Data) -> Any:
        return self._fitted().transform(X, top=self._options.get("top"), threads=self._options.get("threads"))

    def fit_transform(self, X: Data, y: object = None) -> Any:
        return self.fit(X, y).transform(X)

    def get_feature_names_out(self, input_features: object = None) -> np.ndarray:
        return np.array([f"cv{cv + 1}" for cv in range(self._fitted().cvs)], dtype=object)

    def _fitted(self) -> Model:
        if not self.__sklearn_is_fitted__():
            raise InputError("This Estimator is not fitted yet. Call `fit` first.")
        return self.model_
