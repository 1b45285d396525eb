"""The four-well and the ring, in several disguises, beside the best that the same run allows."""
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy import linalg, signal

from trained import Trainer

Disguise = Callable[[np.ndarray, np.random.Generator], np.ndarray]


def white_noise(columns: int) -> Disguise:
    return lambda x, rng: np.hstack([rng.normal(0, 10, (len(x), columns)), x])


def correlated_noise(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Thirty columns that each remember 0.37 of themselves after 10 steps."""
    return np.hstack([signal.lfilter([1], [1, -np.exp(-0.1)], rng.normal(size=(len(x), 30)), axis=0), x])


def mixed_noise(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The signal and 29 columns of noise, rotated so that no column is free of either."""
    return np.array(np.hstack([rng.normal(size=(len(x), 29)), x]) @ np.linalg.qr(rng.normal(size=(30, 30)))[0])


def radius(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The signal as the radius of two columns whose angle is random: no linear method sees it."""
    angle = rng.uniform(0, 2 * np.pi, (len(x), 1))
    return np.hstack([(x + 1.5) * np.cos(angle), (x + 1.5) * np.sin(angle), rng.normal(size=(len(x), 20))])


@dataclass
class Case:
    system: str
    steps: int
    lag: int
    cvs: int = 3
    disguise: Disguise = lambda x, rng: x


CASES = {
    "four-well": Case("four-well", 5_000_000, 100),
    "ring": Case("ring", 5_000_000, 100),
    "four-well-100k": Case("four-well", 100_000, 100),
    "four-well-10k": Case("four-well", 10_000, 10, 2),
    "noise-10k": Case("four-well", 10_000, 10, 2, white_noise(50)),
    "noise-200k": Case("four-well", 200_000, 100, 3, white_noise(200)),
    "noise-5m": Case("four-well", 5_000_000, 100, 3, white_noise(20)),
    "ring-noise-1m": Case("ring", 1_000_000, 100, 3, white_noise(20)),
    "correlated-noise": Case("four-well", 50_000, 10, 3, correlated_noise),
    "mixed-noise": Case("four-well", 100_000, 100, 3, mixed_noise),
    "radius": Case("four-well", 100_000, 100, 3, radius),
}


def exact_modes(system: str) -> np.ndarray:
    """The three slowest eigenvectors of the walker's transition matrix, a row for each cell."""
    if system == "four-well":
        x = np.linspace(-1, 1, 100)
        bumps = 0.8 * np.exp(-80 * x**2) + 0.2 * np.exp(-80 * (x - 0.5) ** 2) + 0.5 * np.exp(-40 * (x + 0.5) ** 2)
        energy, grid = 2 * (x**8 + bumps), np.arange(100)[:, None]
    else:
        grid = np.indices((50, 50)).reshape(2, -1).T
        x, y = (grid * 2 / 49 - 1).T
        r, theta = np.hypot(x, y), np.arctan2(y, x) % (2 * np.pi)
        band = np.abs(r - 0.8) < 0.05
        energy = np.where(band, 0, 2.5 + 9 * (r - 0.8) ** 2)
        energy[(r > 0.4) & ((theta < 0.05) | (theta > 2 * np.pi - 0.05))] = 8
        for centre, height in ((0.5, 0.5), (1, 1.3), (1.5, 1.0)):
            energy[band & (np.abs(theta - centre * np.pi) < 0.25)] = height
    flux = (np.abs(grid[:, None] - grid).sum(axis=2) <= 1) * np.outer(np.exp(-energy), np.exp(-energy))
    return slowest(flux)[1]


def slowest(flux: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvalues and right eigenvectors 1 to 3 of the reversible chain with this symmetric flux."""
    root = np.sqrt(np.maximum(flux.sum(axis=1), 1e-300))
    values, vectors = linalg.eigh(flux / np.outer(root, root), subset_by_index=[len(flux) - 4, len(flux) - 2])
    return values[::-1], (vectors / root[:, None])[:, ::-1]


def best_possible(cells: np.ndarray, size: int, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """Linear VAC on the cell indicators: no function of the cell can do better on this run."""
    counts = np.bincount(cells[:-lag] * size + cells[lag:], minlength=size * size).reshape(size, size)
    values, modes = slowest((counts + counts.T).astype(float))
    return -lag / np.log(values), modes


def correlations(cvs: np.ndarray, modes: np.ndarray) -> str:
    return " ".join(f"{abs(np.corrcoef(cv, mode)[0, 1]):.4f}" for cv, mode in zip(cvs.T, modes.T))


def run_case(trainer: Trainer, name: str, seeds: range) -> None:
    tool = trainer.tool
    case, path = CASES[name], tool.folder / "data.npy"
    exact = exact_modes(case.system)
    side = 100 if case.system == "four-well" else 50
    for seed in seeds:
        tool.run("simulate", case.system, "--steps", case.steps, "--seed", seed, "--out", path)
        x = np.load(path)
        cells = np.ravel_multi_index(np.rint((x.T + 1) * (side - 1) / 2).astype(int), [side] * x.shape[1])
        best, best_modes = best_possible(cells, len(exact), case.lag)
        np.save(path, case.disguise(x, np.random.default_rng(seed)).astype(np.float32))
        result = trainer.train([path], "--lag", case.lag, "--cvs", case.cvs, "--seed", seed)
        found, cvs, how = result.fitted, trainer.project([path]), str(result)
        errors = " ".join(f"{100 * (t / limit - 1):+5.1f}%" for t, limit in zip(found, best))
        print(f"{name:17} seed {seed}: timescales {errors}; correlation with the exact modes {correlations(cvs, exact[cells])}, "
              f"with the run's best {correlations(cvs, best_modes[cells])}; {how}", flush=True)
