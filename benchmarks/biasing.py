#!/usr/bin/python3
"""Metadynamics of alanine dipeptide at 300 K along CVs that were trained on the example runs and exported.

usage: biasing.py [--deepcv COMMAND] [--seeds N] [--first-seed N] [--ns NANOSECONDS]
Needs Debian's python3-simtk and python3-mdtraj.
"""
import argparse
import multiprocessing
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "examples" / "alanine"))
import loop  # noqa: E402


def measure(export: Path, nanoseconds: float, seed: int) -> tuple[float, float]:
    loop.bias(export, export / "biased", nanoseconds, seed)
    return loop.judge(export / "biased")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--deepcv", default="deepcv")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--ns", type=float, default=2)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    with tempfile.TemporaryDirectory() as folder, multiprocessing.Pool() as pool:
        exports = [loop.make_cv(arguments.deepcv, loop.RUNS, Path(folder) / str(seed), seed) for seed in seeds]
        results = pool.starmap(measure, [(export, arguments.ns, seed) for export, seed in zip(exports, seeds)], chunksize=1)
    for seed, (rate, difference) in zip(seeds, results):
        print(f"seed {seed}: {rate:.0f} transitions of phi per ns, free-energy difference {difference:.1f} kJ/mol")


if __name__ == "__main__":
    main()
