"""The files that a command wrote, as arrays and named fields. A value that could not be measured is NaN, and an open end is infinite."""
from __future__ import annotations

import csv
import html
import io
import json
import math
from pathlib import Path
from typing import Any, Iterable, NamedTuple

import numpy as np

from ._inputs import Data, Inputs, PathLike
from ._messages import spell
from ._model import FILE, Model, project, save_files


def _numbers(values: Iterable[Any], missing: float = math.nan) -> np.ndarray:
    return np.array([missing if value in (None, "") else float(value) for value in values], dtype=float)


class Result:
    """What every result has. As the last line of a notebook's cell, it shows its report.

    Attributes:
        summary: All of summary.json.
        verdict: The finding, in words.
        warnings: All that speaks against it.
        report: The text of report.html, if there is one.
    """

    summary: dict[str, Any]
    verdict: str
    warnings: list[str]
    report: str | None

    def __init__(self, _files: dict[str, bytes], _printed: str) -> None:
        self._files = _files
        self._printed = _printed
        self.summary = json.loads(_files["summary.json"])
        self.verdict = spell(self.summary.get("verdict", _printed))
        self.warnings = [spell(warning) for warning in self.summary.get("warnings", [])]
        self.report = _files["report.html"].decode() if "report.html" in _files else None
        self._read()

    def __repr__(self) -> str:
        return self._printed or self.verdict

    def __reduce__(self) -> tuple[type[Result], tuple[dict[str, bytes], str]]:
        return type(self), (self._files, self._printed)

    def _repr_html_(self) -> str | None:
        """The verdict stays readable where a viewer strips frames and scripts."""
        return self.report and (
            f'<p>{html.escape(self.verdict)}</p><iframe sandbox="allow-scripts allow-downloads" '
            f'style="width: 100%; height: 600px; border: 0; resize: vertical" srcdoc="{html.escape(self.report)}"></iframe>')

    def save(self, folder: PathLike, *, force: bool = False) -> Path:
        """Writes the files that `out` gets, but for config.toml and samples.xtc. Other results are replaced only with `force`."""
        target = Path(Inputs.path(folder, "folder"))
        save_files({target / name: content for name, content in self._files.items()}, force)
        return target

    def _read(self) -> None:
        """Sets the fields of one kind of result."""

    def _table(self, name: str) -> list[list[str]]:
        return list(csv.reader(io.StringIO(self._files[name].decode(), newline="")))

    def _array(self, name: str) -> np.ndarray:
        array: np.ndarray = np.load(io.BytesIO(self._files[name]))
        return array

    def _model(self) -> Model:
        return Model(self._files[FILE].decode())


class HeldOut(NamedTuple):
    """Each CV's timescale on frames that it was fitted without, and its 95% interval."""

    timescales: np.ndarray
    low: np.ndarray
    high: np.ndarray


def _held_out(fit: dict[str, Any]) -> HeldOut:
    found = fit.get("held_out") or {"timescales": [], "low": [], "high": []}
    timescales = _numbers(found["timescales"])
    high = _numbers(found["high"])
    return HeldOut(timescales, _numbers(found["low"]), np.where(np.isnan(high) & ~np.isnan(timescales), math.inf, high))


class Training(Result):
    """What `train` found.

    Attributes:
        model: The CVs.
        cv_trust: Whether the CVs are the real slow motions: "good", "doubtful" or "unusable".
        trust: The same, but "good" also asks for precise timescales.
        held_out: The timescales to report.
        timescales: The fitted ones, which flatter the CVs.
        eigenvalues: The fitted ones.
        lag: As all times, in `time_unit`.
        time_unit: "ps", or "frames" for data without times.
    """

    model: Model
    cv_trust: str
    trust: str
    held_out: HeldOut
    timescales: np.ndarray
    eigenvalues: np.ndarray
    lag: float
    time_unit: str

    def _read(self) -> None:
        self.model = self._model()
        self.trust, self.lag, self.time_unit = (self.summary[key] for key in ("trust", "lag", "time_unit"))
        self.cv_trust = self.summary.get("cv_trust", self.trust)
        self.held_out = _held_out(self.summary)
        self.timescales, self.eigenvalues = (_numbers(self.summary[key]) for key in ("timescales", "eigenvalues"))


class _FitFields(NamedTuple):
    method: str
    lag: float
    trust: str
    held_out: HeldOut
    timescales: np.ndarray
    vamp2: float


class Fit(_FitFields):
    """One method at one lag, with the fields of a `Training`. Its `vamp2` is the held-out score. It unpacks without `cv_trust`."""

    cv_trust: str


class Comparison(Result):
    """What `compare` found.

    Attributes:
        fits: Each method at each lag.
        best: One of them, or None if none is usable.
        time_unit: "ps" or "frames".
    """

    fits: list[Fit]
    best: Fit | None
    time_unit: str

    def _read(self) -> None:
        def fit(own: dict[str, Any]) -> Fit:
            score = float(_numbers([(own.get("vamp2") or {}).get("validation")])[0])
            result = Fit(own["method"], own["lag"], own["trust"], _held_out(own), _numbers(own["timescales"]), score)
            result.cv_trust = own.get("cv_trust", result.trust)
            return result

        self.fits = [fit(own) for own in self.summary["fits"]]
        self.best = next((own for own in self.fits if {"method": own.method, "lag": own.lag} == self.summary["best"]), None)
        self.time_unit = self.summary["time_unit"]


class _StateTable(Result):
    names: list[str]
    populations: np.ndarray
    low: np.ndarray
    high: np.ndarray
    free_energies: np.ndarray
    errors: np.ndarray
    visits: np.ndarray
    converged: bool

    def _read(self) -> None:
        self.names = [state["name"] for state in self.summary["states"]]
        _, *columns = zip(*self._table("states.csv")[1:])
        self.populations, self.low, self.high, self.free_energies, self.errors, visits = map(_numbers, columns[:6])
        self.visits = visits.astype(int)
        self.converged = self.summary["converged"]

    def _passages(self) -> np.ndarray:
        """The times and the ends of their intervals, each as [from, to]."""
        place = {row[0]: index for index, row in enumerate(self._table("states.csv")[1:])}
        times = np.full((3, len(place), len(place)), math.nan)
        for start, end, *values in self._table("rates.csv")[1:] if "rates.csv" in self._files else []:
            times[:, place[start], place[end]] = _numbers(values[:3])
        return times


class States(_StateTable):
    """What `states` found. The most populated state comes first.

    Attributes:
        names: Their numbers from 1, or the names that were given.
        populations, low, high: With the ends of their 95% intervals.
        free_energies, errors: In kJ/mol above the first state, with one standard error.
        visits: How often each was entered.
        converged: Whether the data is long enough for those errors.
        assignments: Each frame's state from 1, with the runs end to end.
        mfpt, mfpt_low, mfpt_high: Mean first-passage times as [from, to], with their 95% intervals. All are NaN for biased runs.
        time_unit: "ps" or "frames".
    """

    assignments: np.ndarray
    mfpt: np.ndarray
    mfpt_low: np.ndarray
    mfpt_high: np.ndarray
    time_unit: str

    def _read(self) -> None:
        super()._read()
        self.assignments = self._array("assignments.npy")
        self.time_unit = self.summary["time_unit"]
        self.mfpt, self.mfpt_low, self.mfpt_high = self._passages()


class Sampling(_StateTable):
    """What `sample` found: the table of `States`, without assignments. The frames are in `out`, as samples.xtc.

    Attributes:
        converged: Whether every check passed.
        model: The CVs that were biased.
        logweights: One for each frame. The weights add up to 1.
        simulated_ns, rounds: What it took.
        lifetimes, lifetimes_low, lifetimes_high: Of each state in ps, with their 95% intervals. They need `rates`.
        mfpt, mfpt_low, mfpt_high: As for `States`, in ps. They need `rates`.
    """

    model: Model
    logweights: np.ndarray
    simulated_ns: float
    rounds: int
    lifetimes: np.ndarray
    lifetimes_low: np.ndarray
    lifetimes_high: np.ndarray
    mfpt: np.ndarray
    mfpt_low: np.ndarray
    mfpt_high: np.ndarray

    def _read(self) -> None:
        super()._read()
        self.model = self._model()
        self.logweights = np.loadtxt(io.BytesIO(self._files["samples.colvar"]), usecols=1, ndmin=1)
        self.simulated_ns, self.rounds = self.summary["simulated_ns"], self.summary["rounds"]
        self.lifetimes, self.lifetimes_low, high = (
            _numbers(state.get(key) for state in self.summary["states"]) for key in ("lifetime", "lifetime_low", "lifetime_high"))
        self.lifetimes_high = np.where(np.isnan(high) & ~np.isnan(self.lifetimes_low), math.inf, high)
        self.mfpt, self.mfpt_low, self.mfpt_high = self._passages()


class Rates(Result):
    """What `rates` found.

    Attributes:
        mfpt, low, high: The mean first-passage time and its 95% interval. Without arrivals there is only `low`.
        time_unit: "ps" or "frames".
        efficiency: The share of the bias that speeds up the escape.
        trust: "good", "doubtful" or "unusable".
    """

    mfpt: float
    low: float
    high: float
    time_unit: str
    efficiency: float
    trust: str

    def _read(self) -> None:
        self.mfpt, self.low, self.efficiency = _numbers(self.summary[key] for key in ("mfpt", "low", "efficiency")).tolist()
        self.high = self.summary["high"] or math.inf
        self.time_unit, self.trust = self.summary["time_unit"], self.summary["trust"]


class FreeEnergy(Result):
    """What `fes` found.

    Attributes:
        names, centres: For each axis, its name and the centres of its bins.
        free_energies, errors: In kJ/mol above the lowest bin, with one standard error. The first index runs along the first axis.
        converged: Whether the data is long enough for those errors.
    """

    names: list[str]
    centres: list[np.ndarray]
    free_energies: np.ndarray
    errors: np.ndarray
    converged: bool

    def _read(self) -> None:
        header, *rows = self._table("fes.csv")
        *places, energies, errors = map(_numbers, zip(*rows))
        self.names = header[:-2]
        self.centres = [np.unique(place) for place in places]
        self.free_energies, self.errors = (values.reshape([len(axis) for axis in self.centres]) for values in (energies, errors))
        self.converged = self.summary["converged"]


class Embedding(Result):
    """The map that `embed` drew.

    Attributes:
        coordinates: Each frame's place as (frames, 2), with the runs end to end.
    """

    coordinates: np.ndarray

    def transform(self, data: Data, *, top: Data = None, threads: int | None = None) -> Any:
        """Places new frames on the map. A list or a pattern gives a list, with an array for each run."""
        return project(self, data, top, threads, gradient=False)

    def _read(self) -> None:
        self.coordinates = self._array("embedding.npy")

    def _stage(self, inputs: Inputs) -> Path:
        return self.save(inputs.folder / "map")


class Distillation(Result):
    """What `distill` made.

    Attributes:
        model: The small model.
        fidelity: The share of each CV's variance that it explains on held-out frames.
    """

    model: Model
    fidelity: np.ndarray

    def _read(self) -> None:
        self.model = self._model()
        self.fidelity = _numbers(self.summary["fidelity"])
