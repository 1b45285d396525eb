"""Random trajectories whose states, free energies, passage times and slow modes are known exactly."""
from dataclasses import dataclass, field, replace
from typing import Callable, Optional

import numpy as np
from scipy import linalg, signal

from honesty import log_uniform, relaxing

Rng = np.random.Generator
KT = 2.494339  # kJ/mol at 300 K


@dataclass
class Truth:
    """States are numbered from 0. Times are in frames."""

    states: np.ndarray  # of each frame
    populations: np.ndarray
    passages: Optional[np.ndarray]  # from the middle of each state to that of each
    timescale: float
    modes: np.ndarray  # in each frame: the slowest, and those within a factor of 1.5 of it, which no sample can order


@dataclass
class Problem:
    """Without a truth, the right result is a refusal to call anything converged or good."""

    values: np.ndarray
    truth: Optional[Truth]
    runs: int = 1
    bias: Optional[np.ndarray] = None  # in kJ/mol
    flags: list[str] = field(default_factory=list)


class Chain:
    """Reversible jumps in continuous time, at rates per frame."""

    def __init__(self, rates: np.ndarray, populations: np.ndarray) -> None:
        self.rates, self.populations = rates - np.diag(rates.sum(axis=1)), populations / populations.sum()
        self.matrix = linalg.expm(self.rates).clip(0)

    def walk(self, rng: Rng, frames: int, start: Optional[int] = None) -> np.ndarray:
        stays = np.diag(self.matrix)
        exits = np.cumsum(self.matrix - np.diag(stays), axis=1)
        at = rng.choice(len(stays), p=self.populations) if start is None else start
        path, done = np.empty(frames, dtype=int), 0
        while done < frames:
            dwell = rng.geometric(1 - stays[at])
            path[done:done + dwell] = at
            done += dwell
            at = exits[at].searchsorted(rng.random() * exits[at, -1])
        return path

    def truth(self, path: np.ndarray, state_of: Optional[np.ndarray] = None) -> Truth:
        """Cells may be grouped into states. A passage then runs between the states' median cells."""
        count = len(self.matrix)
        state_of = np.arange(count) if state_of is None else state_of
        root = np.sqrt(self.populations)
        values, vectors = np.linalg.eigh(root[:, None] * self.matrix / root)
        times = -1 / np.log(np.clip(values[-2::-1], 1e-12, None))
        modes = (vectors[:, -2::-1] / root[:, None])[:, times > times[0] / 1.5]
        populations = np.bincount(state_of, self.populations)
        middles = [np.cumsum(self.populations * (state_of == state)).searchsorted(share / 2) for state, share in enumerate(populations)]
        fundamental = np.linalg.inv(self.populations - self.rates)
        passages = (np.diag(fundamental) - fundamental) / self.populations
        return Truth(state_of[path], populations, passages[np.ix_(middles, middles)], times[0], modes[path])


def jumps(rng: Rng, populations: np.ndarray, dwell: float) -> Chain:
    """A random tree of links with a random share of all others. The shortest mean dwell is given."""
    count = len(populations)
    links = np.tril(rng.random((count, count)) < rng.random() ** 2, -1)
    for state in range(1, count):
        links[state, rng.integers(state)] = True
    flux = links * rng.uniform(0.3, 1, links.shape)
    flux = flux + flux.T
    own = populations / flux.sum(axis=1)
    rates = flux * np.minimum.outer(own, own) / populations[:, None]
    rates /= dwell * rates.sum(axis=1).max()
    return Chain(rates, populations)


def frames_for(chain: Chain, visits: float) -> int:
    """Enough for so many visits to the state that has the fewest."""
    return int(np.clip(visits / (chain.populations * (1 - np.diag(chain.matrix))).min(), 1000, 300_000))


def clouds(rng: Rng, path: np.ndarray, count: int, width: int) -> np.ndarray:
    """Gaussian basins of uneven size and shape. The centres lie at least four times the sum of their longest axes apart."""
    sizes = np.exp(rng.uniform(np.log(0.4), 0, count))
    spanned = rng.integers(1, width + 1)
    centres, reach = np.zeros((1, spanned)), 1.0
    while len(centres) < count:
        new = rng.uniform(-reach, reach, spanned)
        if np.all(np.linalg.norm(centres - new, axis=1) > 4 * (sizes[: len(centres)] + sizes[len(centres)])):
            centres = np.vstack([centres, new])
        else:
            reach *= 1.02

    def rotation() -> np.ndarray:
        return np.array(np.linalg.qr(rng.normal(size=(width, width)))[0])

    values = relaxing(rng, len(path), np.full(width, rng.uniform(0.1, 2)))
    for state in range(count):
        values[path == state] = values[path == state] * sizes[state] * rng.uniform(0.3, 1, width) @ rotation()
    return np.array((values + centres[path] @ rotation()[:spanned]) * np.exp(rng.normal(size=width)))


def hopping(rng: Rng, populations: np.ndarray, visits: float, width: int, dwell: Optional[float] = None) -> Problem:
    chain = jumps(rng, populations, dwell or log_uniform(rng, 20, 150))
    path = chain.walk(rng, frames_for(chain, visits))
    return Problem(clouds(rng, path, len(populations), width), chain.truth(path))


def uneven(rng: Rng, count: int) -> np.ndarray:
    return np.array(np.exp(rng.uniform(0, np.log(6), count)))


def basins(rng: Rng) -> Problem:
    return hopping(rng, uneven(rng, log_uniform(rng, 2, 30)), log_uniform(rng, 15, 100), log_uniform(rng, 1, 50))


def two_states(rng: Rng) -> Problem:
    return hopping(rng, uneven(rng, 2), log_uniform(rng, 15, 300), log_uniform(rng, 1, 10))


def rare_state(rng: Rng) -> Problem:
    common = uneven(rng, rng.integers(1, 5))
    populations = np.append(common, common.sum() * np.exp(rng.uniform(np.log(0.003), np.log(0.03))))
    return hopping(rng, populations, log_uniform(rng, 8, 40), log_uniform(rng, 1, 20), dwell=log_uniform(rng, 15, 50))


def few_transitions(rng: Rng) -> Problem:
    return hopping(rng, uneven(rng, 2), rng.uniform(2, 10), log_uniform(rng, 1, 10), dwell=log_uniform(rng, 200, 1000))


def outliers(rng: Rng) -> Problem:
    problem = hopping(rng, uneven(rng, rng.integers(2, 5)), log_uniform(rng, 15, 100), log_uniform(rng, 1, 10))
    spreads = problem.values.std(axis=0)
    for frame in rng.integers(len(problem.values), size=rng.integers(1, 5)):
        hit = rng.random(len(spreads)) < 0.5
        problem.values[frame] += hit * spreads * rng.choice([-1, 1]) * log_uniform(rng, 30, 10_000)
    return problem


def sluggish(rng: Rng) -> Problem:
    """The feature follows the state with a delay of up to an eighth of the shorter dwell.

    It misses short visits, so the passages between its own basins take longer than the hidden ones, and have no exact answer.
    """
    dwell = log_uniform(rng, 50, 200)
    chain = jumps(rng, uneven(rng, 2), dwell)
    path = chain.walk(rng, frames_for(chain, log_uniform(rng, 30, 200)))
    kept = np.exp(-1 / (dwell * rng.uniform(0.02, 0.125)))
    values = rng.uniform(0.02, 0.08) * rng.normal(size=(len(path), 3))
    values[:, 0] += signal.lfilter([1 - kept], [1, -kept], path, zi=[kept * path[0]])[0]
    return Problem(values, replace(chain.truth(path), passages=None))


def noisy(rng: Rng) -> Problem:
    """Two states that overlap in every feature, so that even the best CV may follow them poorly."""
    chain = jumps(rng, uneven(rng, 2), log_uniform(rng, 20, 100))
    path = chain.walk(rng, frames_for(chain, log_uniform(rng, 20, 200)))
    width = log_uniform(rng, 2, 100)
    shift = rng.normal(size=width)
    shift *= rng.uniform(1, 6) / np.linalg.norm(shift)
    return Problem(relaxing(rng, len(path), rng.uniform(0.1, 3, width)) + np.outer(path, shift), chain.truth(path))


def short_runs(rng: Rng) -> Problem:
    """Runs of about one dwell start equally often in each state, and so out of equilibrium."""
    count, dwell = int(rng.integers(2, 5)), log_uniform(rng, 30, 100)
    chain = jumps(rng, uneven(rng, count), dwell)
    runs, length = log_uniform(rng, 200, 1000), round(dwell * rng.uniform(0.5, 2))
    path = np.concatenate([chain.walk(rng, length, start=run * count // runs) for run in range(runs)])
    return Problem(clouds(rng, path, count, log_uniform(rng, 1, 6)), chain.truth(path), runs, flags=["--reweight", "koopman"])


def diffusing(energies: np.ndarray, steps: int) -> Chain:
    """Metropolis moves between neighbouring cells, so many to a frame."""
    up, down = (0.5 * np.minimum(1, np.exp(sign * np.diff(energies))) for sign in (-1, 1))
    return Chain(steps * (np.diag(up, 1) + np.diag(down, -1)), np.exp(-energies))


def landscape(rng: Rng, barriers: tuple[float, float], flattened: float = 0) -> Problem:
    """Diffusion over two to five wells of uneven width and depth. A bias may take away a share of the potential."""
    count = int(rng.integers(2, 6))
    levels = np.full(2 * count + 1, 14.0)
    levels[1::2] = rng.uniform(0, 2, count)
    levels[2:-1:2] = np.maximum(levels[1:-2:2], levels[3::2]) + rng.uniform(*barriers, count - 1)
    knots = np.cumsum(np.append(0, rng.integers(8, 20, 2 * count)))
    cells = np.arange(knots[-1] + 1)
    phase = np.interp(cells, knots, np.arange(len(knots)))
    energies = np.interp(phase // 1 + np.sin(phase % 1 * np.pi / 2) ** 2, np.arange(len(knots)), levels)
    steps = log_uniform(rng, 20, 100)
    walked = diffusing((1 - flattened) * energies, steps)
    slowest = walked.truth(cells).timescale
    path = walked.walk(rng, int(np.clip(slowest * log_uniform(rng, 60, 600), 5000, 200_000)))
    values = relaxing(rng, len(path), rng.uniform(0.1, 3, log_uniform(rng, 1, 8)))
    values[:, 0] = (path + rng.random(len(path))) / 10
    values = values @ np.linalg.qr(rng.normal(size=(values.shape[1],) * 2))[0]
    truth = diffusing(energies, steps).truth(path, knots[2:-1:2].searchsorted(cells))
    return Problem(values, truth, bias=-KT * flattened * energies[path] if flattened else None)


def potential(rng: Rng) -> Problem:
    return landscape(rng, (2, 4.5))


def biased(rng: Rng) -> Problem:
    return landscape(rng, (4, 8), flattened=rng.uniform(0.4, 0.8))


def no_barrier(rng: Rng) -> Problem:
    slowest = log_uniform(rng, 5, 100)
    times = slowest * np.append(1, rng.uniform(0.01, 0.5, log_uniform(rng, 1, 20) - 1))
    values = relaxing(rng, slowest * log_uniform(rng, 100, 2000), times)
    truth = Truth(np.zeros(len(values), dtype=int), np.ones(1), None, slowest, values[:, :1])
    return Problem(values @ rng.normal(size=(len(times),) * 2), truth)


def equally_slow(rng: Rng) -> Problem:
    """Many columns with one timescale, among which a fit finds slower ones by chance."""
    timescale = log_uniform(rng, 5, 30)
    values = relaxing(rng, timescale * log_uniform(rng, 50, 1000), np.full(log_uniform(rng, 5, 100), float(timescale)))
    return Problem(values, Truth(np.zeros(len(values), dtype=int), np.ones(1), None, timescale, values))


def drift(rng: Rng) -> Problem:
    """Two states on a steady drift of half to three times their distance."""
    problem = two_states(rng)
    assert problem.truth is not None
    first, second = (problem.values[problem.truth.states == state].mean(axis=0) for state in (0, 1))
    ramp = np.linspace(0, rng.uniform(0.5, 3), len(problem.values))
    return replace(problem, values=problem.values + np.outer(ramp, second - first), truth=None)


def random_walk(rng: Rng) -> Problem:
    runs, length = int(rng.choice([1, 1, 3, 20])), log_uniform(rng, 500, 5000)
    return Problem(np.concatenate(rng.normal(size=(runs, length, log_uniform(rng, 1, 30))).cumsum(axis=1)), None, runs)


def white_noise(rng: Rng) -> Problem:
    return Problem(rng.normal(size=(log_uniform(rng, 500, 20_000), log_uniform(rng, 1, 100))), None)


FAMILIES: dict[str, Callable[[Rng], Problem]] = {
    draw.__name__.replace("_", "-"): draw
    for draw in (basins, two_states, rare_state, few_transitions, outliers, sluggish, short_runs, potential, biased, no_barrier, noisy,
                 equally_slow, drift, random_walk, white_noise)
}
