"""Runs `deepcv train`, and reads what the accuracy cases need of its result."""
from dataclasses import dataclass
from typing import Any, Sequence

import numpy as np

from measure import Tool


@dataclass
class Result:
    """A timescale that is missing is NaN, and an interval without an upper end reaches infinity."""

    summary: Any
    seconds: float

    @property
    def trust(self) -> str:
        return str(self.summary["trust"])

    @property
    def fitted(self) -> np.ndarray:
        return np.array(self.summary["timescales"], dtype=float)

    @property
    def held_out(self) -> np.ndarray:
        return np.array(self.summary["held_out"]["timescales"], dtype=float)

    def interval(self, cv: int = 0) -> tuple[float, float]:
        high = self.summary["held_out"]["high"][cv]
        return self.summary["held_out"]["low"][cv], np.inf if high is None else high

    def holds(self, truth: float, cv: int = 0) -> bool:
        low, high = self.interval(cv)
        return low <= truth <= high

    def __str__(self) -> str:
        def listed(times: np.ndarray) -> str:
            return " ".join(f"{time:.4g}" for time in times)

        model = "network" if self.summary.get("training", {}).get("kept") else "linear"
        low, high = self.interval()
        return (f"held out {listed(self.held_out)} (cv1 {low:.3g} to {high:.3g}), fitted {listed(self.fitted)}, "
                f"lag {self.summary['lag']:g}, {model}, {self.trust}, {self.seconds:.0f} s")


class Trainer:
    def __init__(self, tool: Tool) -> None:
        self.tool = tool

    def save(self, values: np.ndarray, name: str = "data") -> list[object]:
        path = self.tool.folder / f"{name}.npy"
        np.save(path, values.astype(np.float32))
        return [path]

    def train(self, data: Sequence[object], *options: object) -> Result:
        seconds = self.tool.run("train", *data, *options, "--out", self.tool.folder).seconds
        return Result(self.tool.summary(), seconds)

    def project(self, data: Sequence[object]) -> np.ndarray:
        """The CVs of the model that was trained last."""
        path = self.tool.folder / "cvs.npy"
        self.tool.run("project", self.tool.folder, *data, "--out", path)
        return np.array(np.load(path))

    def correlations(self, data: Sequence[object], state: np.ndarray) -> np.ndarray:
        return np.array([abs(np.corrcoef(cv, state)[0, 1]) for cv in self.project(data).T])
