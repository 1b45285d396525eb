#!/usr/bin/python3
"""Time-lagged t-SNE beside scikit-learn's on the same coordinates and threads, and its growth with the number of frames.

usage: maps.py [--deepcv COMMAND] [--alanine FOLDER] [--frames N]
Needs Debian's python3-sklearn and python3-mdtraj.
"""
import argparse
import os
import tempfile
import time
from pathlib import Path

import mdtraj
import numpy as np
from scipy import signal
from sklearn.manifold import TSNE, trustworthiness
from sklearn.neighbors import NearestNeighbors

from measure import Tool


def purity(places: np.ndarray, labels: np.ndarray, chosen: np.ndarray) -> float:
    """The share of the chosen frames' 30 nearest neighbours on the map that have their label."""
    nearest = NearestNeighbors(n_neighbors=31).fit(places).kneighbors(places[chosen])[1][:, 1:]
    return (labels[nearest] == labels[chosen, None]).mean()


def compare(tool: Tool, folder: Path, seed: int) -> None:
    trajectory, topology = folder / "ala2.xtc", folder / "ala2.pdb"
    phi = mdtraj.compute_phi(mdtraj.load(str(trajectory), top=str(topology)))[1][:, 0]
    rare = (phi > 0) & (phi < 2.2)
    settings = ["--features", "positions:heavy", "--lag", 3, "--perplexity", 3, "--seed", seed]
    ours = tool.run("embed", trajectory, "--top", topology, *settings, "--out", tool.folder)
    coordinates, start = np.load(tool.folder / "coordinates.npy"), time.perf_counter()
    theirs = TSNE(perplexity=3, n_jobs=os.cpu_count(), random_state=seed).fit_transform(coordinates)
    seconds = time.perf_counter() - start
    for name, places, took in (("DeepCV", np.load(tool.folder / "embedding.npy"), ours.seconds), ("scikit-learn", theirs, seconds)):
        print(f"{name:13} {took:5.1f} s ({seconds / took:4.1f}x), rare neighbours {purity(places, rare, np.flatnonzero(rare)):.3f}, "
              f"trustworthiness {trustworthiness(coordinates, places):.4f}", flush=True)


def grow(tool: Tool, frames: int) -> None:
    """Six states that last about 500 frames, in 30 columns of noise that lasts about two."""
    rng, first = np.random.default_rng(0), 0.0
    states = np.repeat(rng.integers(6, size=frames // 500), 500)
    values = rng.normal(0, 1.5, (6, 30))[states] + signal.lfilter([1], [1, -0.6], rng.normal(size=(frames, 30)), axis=0)
    for count in (frames // 10, frames):
        np.save(tool.folder / "data.npy", values[:count].astype(np.float32))
        cost = tool.run("embed", tool.folder / "data.npy", "--lag", 2, "--out", tool.folder)
        first = first or cost.seconds
        share = purity(np.load(tool.folder / "embedding.npy"), states, np.arange(0, count, 50))
        print(f"{count:9,} frames: {cost.seconds:5.1f} s ({cost.seconds / first:4.1f}x), {cost.gigabytes:.2f} GB, "
              f"neighbours of one state {share:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--deepcv", default="deepcv")
    parser.add_argument("--alanine", type=Path, help="the folder with ala2.xtc and ala2.pdb of Spiwok and Kříž (2020)")
    parser.add_argument("--frames", type=int, default=500_000, help="0 skips the growth")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tool = Tool(arguments.deepcv, Path(folder))
        if arguments.alanine:
            compare(tool, arguments.alanine, arguments.seed)
        if arguments.frames:
            grow(tool, arguments.frames)


if __name__ == "__main__":
    main()
