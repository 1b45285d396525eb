"""`train` as a step of a scikit-learn pipeline. It does not need scikit-learn."""
from __future__ import annotations

import inspect
from typing import Any, Iterator

import numpy as np

from ._commands import train
from ._errors import InputError
from ._inputs import Data, is_table, runs_of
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
        values = self._fitted().transform(X, top=self._options.get("top"), threads=self._options.get("threads"))
        if getattr(self, "_sklearn_output_config", {}).get("transform") != "pandas":
            return values
        import pandas

        return pandas.DataFrame(values, columns=self.get_feature_names_out(), index=X.index if is_table(X) else None)

    def fit_transform(self, X: Data, y: object = None) -> Any:
        runs = runs_of(X) if isinstance(X, Iterator) else X
        return self.fit(runs, y).transform(runs)

    def set_output(self, *, transform: str | None = None) -> Estimator:
        """With "pandas", `transform` gives a DataFrame."""
        if transform not in (None, "default", "pandas"):
            raise InputError(f"`transform` must be 'default' or 'pandas', and is {transform!r}.")
        if transform is not None:
            self._sklearn_output_config = {"transform": transform}  # Under this name, a clone keeps it.
        return self

    def get_feature_names_out(self, input_features: object = None) -> np.ndarray:
        return np.array([f"cv{cv + 1}" for cv in range(self._fitted().cvs)], dtype=object)

    def _fitted(self) -> Model:
        if not self.__sklearn_is_fitted__():
            raise InputError("This Estimator is not fitted yet. Call `fit` first.")
        return self.model_
