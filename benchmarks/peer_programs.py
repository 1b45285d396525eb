"""What a user of each peer would run. peers.py starts each in a process of its own, and reads the JSON that it prints.

Each imports only what it needs, since the whole process is timed.
"""
import json
import sys
import time
from typing import Any, Iterator

import numpy as np


# Pairs come in chains, as DeepCV's do, so that a frame inside one is evaluated once for two pairs.
CHAIN = 8


def sgemm() -> float:
    """GFLOP/s on matrices large enough for BLAS to be at its best."""
    square, times = np.random.default_rng(0).random((2500, 2500), dtype=np.float32), []
    for _ in range(7):
        start = time.perf_counter()
        square @ square
        times.append(time.perf_counter() - start)
    return 2 * len(square) ** 3 / float(np.median(times)) / 1e9


def hde_steps(path: str, lag: int, batch: int, rate: float, seed: int = 0) -> Iterator[tuple[Any, float]]:
    """Trains HDE in PyTorch, and yields the network and the batch's score after every step."""
    import torch
    from torch import nn

    torch.manual_seed(seed)
    data = torch.from_numpy(np.load(path)).float()
    data = data.sub_(data.mean(0)).div_(data.std(0))
    network = nn.Sequential(nn.Linear(data.shape[1], 100), nn.Tanh(), nn.Linear(100, 100), nn.Tanh(), nn.Linear(100, 3))
    adam = torch.optim.Adam(network.parameters(), rate)
    links = lag * torch.arange(CHAIN + 1)[:, None]
    while True:
        rows = torch.randint(len(data) - CHAIN * lag, (batch // CHAIN,)) + links
        outputs = network(data.index_select(0, rows.flatten())).double()
        a, b = outputs[: -rows.shape[1]], outputs[rows.shape[1]:]
        mean = (a.mean(0) + b.mean(0)) / 2
        a, b = a - mean, b - mean
        inverse, lagged = torch.linalg.inv(torch.linalg.cholesky(a.T @ a + b.T @ b)), a.T @ b
        loss = -(inverse @ (lagged + lagged.T) @ inverse.T).square().sum()
        adam.zero_grad()
        loss.backward()
        adam.step()
        yield network, -loss.item()


def training(path: str) -> dict[str, float]:
    times, scores = [], []
    for _, score in hde_steps(path, 10, 10_000, 0.001):
        times.append(time.perf_counter())
        scores.append(score)
        if times[-1] - times[0] > 5:
            return {"pairs": 10_000 / float(np.median(np.diff(times))), "score": float(np.mean(scores[-20:]))}
    raise AssertionError


def steps_to_target(path: str, best: list[float], recipes: list[tuple[int, float, int]]) -> Iterator[dict[str, Any]]:
    """For each batch size, rate and seed: an oracle stops it at the first step that is good enough, and tells its own time."""
    import torch

    start, x = time.perf_counter(), np.load(path)[:, 0]
    cells, grid = np.rint((x + 1) * 49.5).astype(int), torch.from_numpy((np.linspace(-1, 1, 100)[:, None] - x.mean()) / x.std()).float()
    counts = np.bincount(cells[:-100] * 100 + cells[100:], minlength=10_000).reshape(100, 100)
    flux = (counts + counts.T) / (2 * counts.sum())
    oracle = time.perf_counter() - start
    for batch, rate, seed in recipes:
        begun = time.perf_counter() - oracle
        for step, (network, _) in enumerate(hde_steps(path, 100, batch, rate, seed), 1):
            start, z = time.perf_counter(), network(grid).detach().double().numpy()
            z -= flux.sum(1) @ z
            eigenvalues = np.sort(np.linalg.eigvals(np.linalg.solve((z.T * flux.sum(1)) @ z, z.T @ flux @ z)).real)[::-1]
            timescales = -100 / np.log(np.abs(eigenvalues))
            oracle += time.perf_counter() - start
            seconds, arrived = time.perf_counter() - oracle - begun, np.allclose(timescales, best, rtol=0.02, atol=0)
            if arrived or seconds > (3 if len(recipes) > 1 else 60):
                yield {"steps": step, "oracle": oracle, "timescales": timescales.tolist(), "seconds": seconds if arrived else np.inf}
                break


def four_well_recipe(path: str, best: str) -> tuple[int, float]:
    """The batch size and rate that arrive soonest, by the median of three seeds that the timed runs do not use."""
    recipes = [(batch, rate) for batch in (1024, 4096, 16_384) for rate in (0.003, 0.01, 0.03)]
    runs = steps_to_target(path, json.loads(best), [(batch, rate, seed) for batch, rate in recipes for seed in (100, 101, 102)])
    return recipes[int(np.median(np.reshape([run["seconds"] for run in runs], (-1, 3)), axis=1).argmin())]


def four_well(path: str, best: str, batch: str, rate: str, seed: str) -> dict[str, Any]:
    return next(steps_to_target(path, json.loads(best), [(int(batch), float(rate), int(seed))]))


def featurize(path: str, topology: str, out: str) -> None:
    import mdtraj

    top = mdtraj.load_topology(topology)
    atoms = top.select("not water and not element H")
    pairs = np.transpose(np.triu_indices(len(atoms), 1))
    np.save(out, mdtraj.compute_distances(mdtraj.load(path, top=top, atom_indices=atoms), pairs))


def tica(path: str) -> list[float]:
    """Two symmetric products, which BLAS does at half the cost of general ones, over blocks of a mapped file in buffers that are kept."""
    from scipy import linalg

    data, lag, rows = np.load(path, mmap_mode="r"), 10, 2000
    pairs, width = len(data) - lag, data.shape[1]
    squares, steps, total = np.zeros((width, width)), np.zeros((width, width)), np.zeros(width)
    block, step, ones = np.empty((rows + lag, width)), np.empty((rows, width)), np.ones(rows)
    for start in range(0, pairs, rows):
        count = min(rows, pairs - start)
        block[: count + lag] = data[start: start + count + lag]
        first, change = block[:count], np.subtract(block[lag: count + lag], block[:count], out=step[:count])
        squares += first.T @ first
        steps += change.T @ change
        total += ones[:count] @ first
    head, tail = data[:lag].astype(np.float64), data[pairs:].astype(np.float64)
    mean = (2 * total - head.sum(0) + tail.sum(0)) / (2 * pairs)
    c0 = (2 * squares - head.T @ head + tail.T @ tail) / (2 * pairs) - np.outer(mean, mean)
    return linalg.eigh(c0 - steps / (2 * pairs), c0, subset_by_index=[width - 3, width - 1])[0][::-1].tolist()


def k_means(points: str, centres: str) -> dict[str, float]:
    from sklearn.cluster import KMeans

    data, first = np.load(points), np.load(centres)
    start = time.perf_counter()
    model = KMeans(len(first), init=first, n_init=1, max_iter=50).fit(data)
    seconds = time.perf_counter() - start
    return {"seconds": seconds, "inertia": float(np.square(data - model.cluster_centers_[model.labels_], dtype=np.float64).sum())}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
