#!/usr/bin/python3
"""How DeepCV grows with the data.

Needs Debian's python3-mdtraj; the case "large" needs 25 GB of disk.
"""
import argparse
import tempfile
from pathlib import Path

import numpy as np

import workloads
from measure import Cost, Tool, run

MODEL = Path(__file__).resolve().parent.parent / "models" / "alanine.json"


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


def networks(tool: Tool) -> None:
    def cost(frames: int) -> Cost:
        table = workloads.slow_signals(tool.folder / "signals.npy", frames, 45)
        return tool.run("train", table, "--lag", 10, "--cvs", 3, "--out", tool.folder)

    costs = {frames: cost(frames) for frames in (10_000, 100_000, 1_000_000, 10_000_000)}
    print("HDE on 45 features: " + "; ".join(f"{frames:,} frames {own.seconds:.1f} s" for frames, own in costs.items()))


def wide(tool: Tool) -> None:
    """10,000 features, of which every tenth shows one slow signal through noise."""
    signal = np.load(workloads.slow_signals(tool.folder / "signals.npy", 20_000, 1))
    table = np.random.default_rng(0).standard_normal((len(signal), 10_000), dtype=np.float32)
    table[:, ::10] += signal
    np.save(tool.folder / "wide.npy", table)
    for memory in ("2GB", "1.6GB"):
        cost = tool.run("train", tool.folder / "wide.npy", "--memory", memory, "--out", tool.folder)
        found = tool.summary()["held_out"]["timescales"][0]
        print(f"HDE on 20,000 x 10,000 within {memory}: {cost.seconds:.0f} s, {cost.gigabytes:.2f} GB resident; timescale {found:.0f}.")


def main() -> None:
    cases = {case.__name__: case for case in (streaming, networks, wide, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(cases)} (default: all)")
    parser.add_argument("--deepcv", default="deepcv")
    arguments = parser.parse_args()
    for name in arguments.cases or cases:
        with tempfile.TemporaryDirectory() as folder:
            cases[name](Tool(arguments.deepcv, Path(folder)))


if __name__ == "__main__":
    main()
