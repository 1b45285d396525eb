#!/usr/bin/python3
"""Time `deepcv fes` on umbrella windows beside Newton's method in NumPy, and check that the windows' free energies agree.

DeepCV's time is its whole process, with reading, errors and its report. NumPy's is the solver alone, from a warm start.
Needs Debian's python3-scipy and libopenblas0-pthread.
"""
import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

from measure import Cost, Tool

KT = 0.00831446262 * 300
CENTRES = np.linspace(-1.4, 1.4, 100)
SPRINGS = np.random.default_rng(0).uniform(1500, 4000, len(CENTRES))


def draw(frames: int) -> np.ndarray:
    """Exact samples of F = 20 (x² - 1)² + 4 x, a row for each window."""
    rng, x = np.random.default_rng(1), np.linspace(-2, 2, 40_001)
    energies = 20 * (x**2 - 1) ** 2 + 4 * x + SPRINGS[:, None] / 2 * (x - CENTRES[:, None]) ** 2
    sums = np.exp(-(energies - energies.min(1, keepdims=True)) / KT).cumsum(1)
    return np.array([np.interp(rng.random(frames), row / row[-1], x) for row in sums]).round(6)


def newton(samples: np.ndarray, start: np.ndarray) -> np.ndarray:
    """In blocks that fit the cache, in place, and with the Hessian as one symmetric product."""
    f = start.copy()
    while True:
        shares, products = np.zeros(len(f)), np.zeros((len(f), len(f)))
        for block in np.array_split(samples.ravel(), samples.size // 1000):
            p = block - CENTRES[:, None]
            p *= p
            p *= -SPRINGS[:, None] / (2 * KT)
            p += f[:, None]
            p -= p.max(0)
            np.exp(np.maximum(p, -60, out=p), out=p)
            p /= p.sum(0)
            shares += p.sum(1)
            products += p @ p.T
        step = np.linalg.solve((np.diag(shares) - products)[1:, 1:], samples.shape[1] - shares[1:])
        f[1:] += step * min(1, 5 / np.abs(step).max())
        if np.abs(step).max() < 1e-5:
            return f


def fes(tool: Tool, samples: np.ndarray) -> Cost:
    for window, values in enumerate(samples):
        rows = "".join(f"{row} {value:.6f}\n" for row, value in enumerate(values.tolist()))
        (tool.folder / f"w{window}").write_text(f"#! FIELDS time x\n{rows}")
    (tool.folder / "meta").write_text("".join(f"w{i} {centre} {spring}\n" for i, (centre, spring) in enumerate(zip(CENTRES, SPRINGS))))
    return tool.run("fes", "--windows", tool.folder / "meta", "--temperature", 300, "--out", tool.folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--deepcv", default="deepcv")
    with tempfile.TemporaryDirectory() as folder:
        tool = Tool(parser.parse_args().deepcv, Path(folder))
        for frames in (25_000, 50_000, 100_000):
            samples = draw(frames)
            ours = fes(tool, samples)
            print(f"100 windows of {frames:,} frames: {ours.seconds:.1f} s, {ours.gigabytes:.2f} GB", flush=True)

        start = time.perf_counter()
        theirs = newton(samples, newton(samples[:, ::256], np.zeros(len(CENTRES))))
        seconds = time.perf_counter() - start
        difference = np.abs([window["free_energy"] / KT for window in tool.summary()["windows"]] - theirs).max()
        assert difference < 1e-6, difference
        print(f"NumPy {seconds:.1f} s: {seconds / ours.seconds:.1f}x. The free energies differ by {difference:.1g} kT.")


if __name__ == "__main__":
    main()
