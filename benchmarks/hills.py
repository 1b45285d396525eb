#!/usr/bin/python3
"""Time `deepcv fes` on hills along two torsions beside `plumed sum_hills`. Each is one whole process.

DeepCV also works out the bias at each hill and c(t), and writes a report. PLUMED gets a grid as fine as a fifth of a hill's width, as
for its own metadynamics, and as many threads. Needs plumed on the PATH.
"""
import argparse
import os
import tempfile
from pathlib import Path

import numpy as np

from measure import Tool, run

WIDTH = 0.25
BINS = round(2 * np.pi / (WIDTH / 5))


def write_hills(path: Path, count: int) -> None:
    """Without tempering, so that any heights are possible."""
    centres = (np.random.default_rng(0).normal(0, 0.3, (count, 2)).cumsum(0) + np.pi) % (2 * np.pi) - np.pi
    rest = np.tile([WIDTH, WIDTH, 0.01, -1], (count, 1))
    periods = [f"SET {end}_{cv} {value}" for cv in ("phi", "psi") for end, value in (("min", "-pi"), ("max", "pi"))]
    lines = ["FIELDS time phi psi sigma_phi sigma_psi height biasf", "SET multivariate false", "SET kerneltype stretched-gaussian"]
    np.savetxt(path, np.column_stack([np.arange(1, count + 1), centres, rest]), "%.6f", header="\n".join(lines + periods), comments="#! ")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--deepcv", required=True)
    parser.add_argument("--hills", type=int, nargs="+", default=[100_000, 1_000_000])
    arguments = parser.parse_args()
    os.environ.update(PLUMED_NUM_THREADS=str(os.cpu_count()), PLUMED_MAXBACKUP="0")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tool, hills = Tool(arguments.deepcv, folder), folder / "HILLS"
        for count in arguments.hills:
            write_hills(hills, count)
            ours = tool.run("fes", hills, "--features", "columns:phi,psi", "--temperature", 300, "--out", folder)
            theirs = run("plumed", "--no-mpi", "sum_hills", "--hills", hills, "--bin", f"{BINS},{BINS}", "--outfile", folder / "sum")
            print(f"{count:,} hills: DeepCV {ours.seconds:.1f} s, {ours.gigabytes:.2f} GB; PLUMED {theirs.seconds:.1f} s, "
                  f"{theirs.gigabytes:.2f} GB; ratio {theirs.seconds / ours.seconds:.1f}", flush=True)


if __name__ == "__main__":
    main()
