"""The fit of `deepcv rates` in vectorised NumPy, for one set of runs that all arrive. usage: rates_in_numpy.py FILES

The files hold the time, any column, and the bias in kT. It prints the mean time, its interval and the p-value.
"""
import sys

import numpy as np
from scipy import interpolate, special

NODES, GRID, SAMPLES = np.linspace(0, 1, 21), np.linspace(0, 1, 501), 999


def exposures(times: np.ndarray, bias: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """For each node and bin."""
    steps, ratios, factors = np.diff(times) / 2, np.exp(bias * NODES[1]), np.ones(len(bias))
    starts = np.searchsorted(times, np.r_[0, ends[:-1]])
    starts = starts[starts < len(steps)]
    sums = np.zeros((len(NODES), len(ends)))
    for row in sums:
        row[:len(starts)] = np.add.reduceat(steps * (factors[1:] + factors[:-1]), starts)
        factors *= ratios
    return sums


def distances(times: np.ndarray) -> np.ndarray:
    """Kolmogorov and Smirnov's, for each row."""
    count = times.shape[1]
    gaps = -np.expm1(-np.sort(times) / times.mean(axis=1, keepdims=True)) - np.arange(count) / count
    return np.asarray(np.maximum(gaps, 1 / count - gaps).max(axis=1))


def main() -> None:
    runs = [np.loadtxt(path, usecols=(0, 2)).T.copy() for path in sys.argv[1:]]
    count, arrivals = len(runs), np.sort([times[-1] for times, _ in runs])
    ends = np.unique(arrivals[::-max(2, count // 32)])
    parts = np.array([exposures(times, bias, ends) for times, bias in runs])
    of_bins, events = parts.sum(axis=0), np.bincount(np.searchsorted(ends, arrivals))
    likelihood = interpolate.CubicSpline(NODES, np.log(of_bins / of_bins.sum(axis=1, keepdims=True)) @ events)(GRID)
    log_times = interpolate.CubicSpline(NODES, np.log(parts.sum(axis=2)), axis=1)
    best = GRID[likelihood.argmax()]
    times = np.exp(log_times(best))
    dispersion = max(1, count * (count - 1) * np.log((times.sum() - times) / (count - 1)).var())
    left = 1.96**2 - 2 * (likelihood.max() - likelihood) / dispersion
    totals, tails = np.exp(log_times(GRID[left > 0])).sum(axis=0) / dispersion, special.ndtr(-np.sqrt(left[left > 0]))
    low = (totals / special.gammaincinv(count / dispersion + 1, 1 - tails)).min()
    high = (totals / special.gammaincinv(count / dispersion, tails)).max()
    times = np.exp(log_times(1 if left[-1] > 0 else best))
    as_far = np.count_nonzero(distances(np.random.default_rng(0).exponential(size=(SAMPLES, count))) >= distances(times[None]))
    print(f"{times.mean():.4g} {low:.4g} {high:.4g} {(1 + as_far) / (1 + SAMPLES):.2f}")


if __name__ == "__main__":
    main()
