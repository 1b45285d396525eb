"""What a user of each peer would run. peers.py starts each in a process of its own, and reads the JSON that it prints.

Each imports only what it needs, since the whole process is timed.
"""
import json
import sys
import time
from typing import Any, Iterator

import numpy as np


def hde_steps(path: str, lag: int, batch: int, rate: float, seed: int = 0) -> Iterator[tuple[Any, float]]:
    """Trains HDE in PyTorch, and yields the network and the batch's score after every step."""
    import torch
    from torch import nn

    torch.manual_seed(seed)
    data = torch.from_numpy(np.load(path).astype(np.float32))
    data = (data - data.mean(0)) / data.std(0)
    network = nn.Sequential(nn.Linear(data.shape[1], 100), nn.Tanh(), nn.Linear(100, 100), nn.Tanh(), nn.Linear(100, 3))
    adam = torch.optim.Adam(network.parameters(), rate)
    while True:
        first = torch.randint(len(data) - lag, (batch,))
        a, b = network(data.index_select(0, first)).double(), network(data.index_select(0, first + lag)).double()
        mean = (a.mean(0) + b.mean(0)) / 2
        a, b = a - mean, b - mean
        inverse = torch.linalg.inv(torch.linalg.cholesky(a.T @ a + b.T @ b))
        loss = -(inverse @ (a.T @ b + b.T @ a) @ inverse.T).square().sum()
        adam.zero_grad()
        loss.backward()
        adam.step()
        yield network, -loss.item()


def training(path: str) -> dict[str, float]:
    times, scores = [], []
    for _, score in hde_steps(path, 10, 10_000, 0.001):
        times.append(time.perf_counter())
        scores.append(score)
        if times[-1] - times[0] > 8:
            return {"pairs": 10_000 / float(np.median(np.diff(times))), "score": float(np.mean(scores[-20:]))}
    raise AssertionError


def four_well(path: str, best: str, seed: str) -> dict[str, Any]:
    """The paper's recipe, stopped by an oracle at the first step that is good enough. The oracle's time is given back."""
    import torch

    start, x = time.perf_counter(), np.load(path)[:, 0]
    cells, grid = np.rint((x + 1) * 49.5).astype(int), torch.from_numpy((np.linspace(-1, 1, 100)[:, None] - x.mean()) / x.std()).float()
    counts = np.bincount(cells[:-100] * 100 + cells[100:], minlength=10_000).reshape(100, 100)
    flux = (counts + counts.T) / (2 * counts.sum())
    oracle = time.perf_counter() - start
    for step, (network, _) in enumerate(hde_steps(path, 100, 50_000, 0.01, int(seed)), 1):
        start, z = time.perf_counter(), network(grid).detach().double().numpy()
        z -= flux.sum(1) @ z
        eigenvalues = np.sort(np.linalg.eigvals(np.linalg.solve((z.T * flux.sum(1)) @ z, z.T @ flux @ z)).real)[::-1]
        timescales = -100 / np.log(np.abs(eigenvalues))
        oracle += time.perf_counter() - start
        if np.allclose(timescales, json.loads(best), rtol=0.02, atol=0) or step == 2000:
            return {"steps": step, "oracle": oracle, "timescales": timescales.tolist()}
    raise AssertionError


def featurize(path: str, topology: str, out: str) -> None:
    import mdtraj

    top = mdtraj.load_topology(topology)
    atoms = top.select("not water and not element H")
    pairs = np.transpose(np.triu_indices(len(atoms), 1))
    np.save(out, mdtraj.compute_distances(mdtraj.load(path, top=top, atom_indices=atoms), pairs))


def tica(path: str) -> list[float]:
    """Two symmetric products, which BLAS does at half the cost of general ones, over blocks of a mapped file."""
    from scipy import linalg

    data, lag = np.load(path, mmap_mode="r"), 10
    pairs, width = len(data) - lag, data.shape[1]
    squares, steps, total = np.zeros((width, width)), np.zeros((width, width)), np.zeros(width)
    for start in range(0, pairs, 5000):
        block = data[start: min(start + 5000, pairs) + lag].astype(np.float64)
        first, step = block[:-lag], block[lag:] - block[:-lag]
        squares += first.T @ first
        steps += step.T @ step
        total += first.sum(0)
    head, tail = data[:lag].astype(np.float64), data[pairs:].astype(np.float64)
    mean = (2 * total - head.sum(0) + tail.sum(0)) / (2 * pairs)
    c0 = (2 * squares - head.T @ head + tail.T @ tail) / (2 * pairs) - np.outer(mean, mean)
    return linalg.eigh(c0 - steps / (2 * pairs), c0)[0][:-4:-1].tolist()


def tica_plain(path: str) -> list[float]:
    """The covariances as their definitions read."""
    from scipy import linalg

    data, lag = np.load(path).astype(np.float64), 10
    a, b = data[:-lag], data[lag:]
    data -= (a.mean(0) + b.mean(0)) / 2
    lagged = a.T @ b
    return linalg.eigh(lagged + lagged.T, a.T @ a + b.T @ b)[0][:-4:-1].tolist()


def k_means(points: str, centres: str) -> dict[str, float]:
    from sklearn.cluster import KMeans

    data, first = np.load(points), np.load(centres)
    start = time.perf_counter()
    model = KMeans(len(first), init=first, n_init=1, max_iter=50).fit(data)
    seconds = time.perf_counter() - start
    return {"seconds": seconds, "inertia": float(np.square(data - model.cluster_centers_[model.labels_], dtype=np.float64).sum())}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
