#!/usr/bin/python3
"""How DeepCV grows with the data and with MPI ranks.

Needs Debian's python3-mdtraj and openmpi-bin; the case "large" needs 25 GB of disk.
"""
import argparse
import tempfile
from pathlib import Path

import numpy as np

import workloads
from measure import Cost, Tool, run

MODEL = Path(__file__).resolve().parent.parent / "models" / "alanine.json"
MPIRUN = "mpirun --allow-run-as-root --mca btl self,vader --mca oob_tcp_if_include lo -n".split()


def large(tool: Tool) -> None:
    table = workloads.slow_signals(tool.folder / "signals.npy", 5_000_000, 595)
    # The limit counts the heap and native allocations, and not the pages of a mapped file.
    cost = run("prlimit", "--data=3000000000", *tool.command, "train", table, "--lag", 20, "--cvs", 1, "--out", tool.folder)
    found = tool.summary()["timescales"][0]
    np.testing.assert_allclose(found, workloads.SLOWEST, rtol=0.05)
    print(f"HDE on 5,000,000 x 595: {cost.seconds:.0f} s, {cost.gigabytes:.2f} GB resident; timescale {found:.1f} for {workloads.SLOWEST}.")


def streaming(tool: Tool) -> None:
    def costs(frames: int) -> dict[str, Cost]:
        path, topology = workloads.alanine(tool.folder / "run.xtc", frames)
        data = path, "--top", topology, "--features", "distances:heavy"
        return {
            "featurize": tool.run("featurize", *data, "--out", tool.folder / "out.npy"),
            "project": tool.run("project", MODEL, path, "--out", tool.folder / "out.npy"),
            **{method: tool.run("train", *data, "--method", method, "--lag", 2, "--cvs", 2, "--out", tool.folder)
               for method in ("tica", "pca")},
        }

    small, big = costs(500_000), costs(5_000_000)
    for name, cost in big.items():
        print(f"{name}, 500,000 to 5,000,000 frames: time {cost.seconds / small[name].seconds:.1f}x ({cost.seconds:.1f} s), "
              f"memory {cost.gigabytes / small[name].gigabytes:.2f}x ({cost.gigabytes:.2f} GB).")


def ranks(tool: Tool) -> None:
    table = workloads.slow_signals(tool.folder / "signals.npy", 1_000_000, 45)
    call = "train", table, "--lag", 10, "--cvs", 3, "--threads", 1, "--input-noise", 0, "--epochs", 20, "--batch-size", 10_000

    def speed(count: int) -> tuple[float, float]:
        cost = run(*MPIRUN, count, *tool.command, *call, "--out", tool.folder, "--force")
        return tool.summary()["training"]["pairs_seen"] / tool.summary()["training"]["seconds"], cost.seconds

    one, two = np.median([[speed(1), speed(2)] for _ in range(5)], axis=0)
    print(f"Two one-thread ranks: {two[0] / one[0]:.2f}x the pairs per second of one; the whole process {one[1] / two[1]:.2f}x.")


def main() -> None:
    cases = {case.__name__: case for case in (streaming, ranks, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(cases)} (default: all)")
    parser.add_argument("--deepcv", default="deepcv")
    arguments = parser.parse_args()
    for name in arguments.cases or cases:
        with tempfile.TemporaryDirectory() as folder:
            cases[name](Tool(arguments.deepcv, Path(folder)))


if __name__ == "__main__":
    main()
