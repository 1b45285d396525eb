#!/usr/bin/python3
"""Run DeepCV and its peers in turn on the same work and two threads, check that the answers agree, and print the ratios.

Needs gcc and Debian's python3-torch, python3-mdtraj, python3-sklearn and libopenblas0-pthread, and 10 GB of memory and of disk.
"""
import argparse
import itertools
import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any, Callable

import numpy as np

import workloads
from model_systems import best_possible
from measure import Cost, Tool, run

HERE = Path(__file__).resolve().parent
ROUNDS = 3


def peer(*arguments: object) -> Cost:
    return run(sys.executable, HERE / "peer_programs.py", *arguments)


def inside(*arguments: object) -> Any:
    return json.loads(run("dotnet", HERE / "bin/Debug/net10.0/DeepCV.Benchmarks.dll", *arguments).output)


def in_turn(*contenders: Callable[[], Cost]) -> list[Cost]:
    """The median run of each."""
    rounds = [[contender() for contender in contenders] for _ in range(ROUNDS)]
    return [sorted(costs, key=lambda cost: cost.seconds)[ROUNDS // 2] for costs in zip(*rounds)]


def show(work: str, ours: float, name: str, theirs: float, unit: str, more: str = "") -> None:
    ratio = ours / theirs if unit.endswith("/s") else theirs / ours
    print(f"{work}: DeepCV {ours:.3g} {unit}, {name} {theirs:.3g} {unit}: {ratio:.2f}x. {more}", flush=True)


def training(tool: Tool, inputs: int) -> None:
    table = workloads.slow_signals(tool.folder / "signals.npy", 200_000, inputs)
    ours, pytorch = inside("training", table), json.loads(peer("training", table).output)
    exact = np.exp(-2 * 10 * np.arange(1, 4) / workloads.SLOWEST).sum()
    np.testing.assert_allclose([ours["deepcv score"], ours["libtorch score"], pytorch["score"]], exact, rtol=0.1)
    name, theirs = max(("eager libtorch", ours["libtorch"]), ("PyTorch", pytorch["pairs"]), key=lambda entry: entry[1])
    narrower = ", ".join(f"{width} vectors {ours[width] / theirs:.2f}x" for width in ("256-bit", "128-bit"))
    more = f"PyTorch {pytorch['pairs'] / 1e6:.3g}; {narrower}; memory after 1,000 more steps {ours['memory']:.3f}x"
    show(f"HDE [{inputs},100,100,3]", ours["deepcv"] / 1e6, name, theirs / 1e6, "M pairs/s", more)


def four_well(tool: Tool) -> None:
    table = tool.folder / "four-well.npy"
    tool.run("simulate", "four-well", "--seed", 1, "--out", table)
    best = best_possible(np.rint((np.load(table)[:, 0] + 1) * 49.5).astype(int), 100, 100)[0]
    our_seeds, their_seeds = itertools.count(), itertools.count()
    ours, theirs = in_turn(
        lambda: tool.run("train", table, "--lag", 100, "--cvs", 3, "--seed", next(our_seeds), "--out", tool.folder),
        lambda: peer("four_well", table, best.tolist(), next(their_seeds)))
    found = json.loads(theirs.output)
    np.testing.assert_allclose([tool.summary()["timescales"], found["timescales"]], [best, best], rtol=0.02)
    show("Four-well within 2%", ours.seconds, "PyTorch", theirs.seconds - found["oracle"], "s", f"PyTorch took {found['steps']} steps.")


def featurize(tool: Tool, work: str, path: Path, topology: Path) -> None:
    files = tool.folder / "ours.npy", tool.folder / "theirs.npy"
    ours, theirs = in_turn(
        lambda: tool.run("featurize", path, "--top", topology, "--features", "distances:heavy and not water", "--out", files[0]),
        lambda: peer("featurize", path, topology, files[1]))
    np.testing.assert_allclose(*(np.load(file, mmap_mode="r")[::7] for file in files), atol=1e-5)
    show(f"featurize, {work}", ours.seconds, "MDTraj", theirs.seconds, "s", f"{ours.gigabytes:.2f} and {theirs.gigabytes:.2f} GB.")


def tica(tool: Tool) -> None:
    table = workloads.slow_signals(tool.folder / "signals.npy", 1_000_000, 595)
    ours, plain, tuned = in_turn(
        lambda: tool.run("train", table, "--method", "tica", "--lag", 10, "--cvs", 3, "--out", tool.folder),
        lambda: peer("tica_plain", table),
        lambda: peer("tica", table))
    for name, theirs in (("NumPy", plain), ("NumPy with two symmetric products", tuned)):
        np.testing.assert_allclose(tool.summary()["eigenvalues"], json.loads(theirs.output), atol=1e-6, rtol=0)
        show("TICA, 1,000,000 x 595", ours.seconds, name, theirs.seconds, "s")


def k_means(tool: Tool) -> None:
    points, centres = workloads.slow_signals(tool.folder / "signals.npy", 1_000_000, 10), tool.folder / "centres.npy"
    np.save(centres, np.load(points)[::5000])
    ours, theirs = inside("k-means", points, centres), json.loads(peer("k_means", points, centres).output)
    np.testing.assert_allclose(ours["inertia"], theirs["inertia"], rtol=1e-4)
    show("k-means, 200 centres, 1,000,000 x 10", ours["seconds"], "scikit-learn", theirs["seconds"], "s")


def export(tool: Tool) -> None:
    folder, table = tool.folder, workloads.slow_signals(tool.folder / "signals.npy", 10_000, 45)
    tool.run("train", table, "--method", "ae", "--cvs", 1, "--epochs", 5, "--out", folder)
    for target in ("c", "torchscript"):
        tool.run("export", folder, "--to", target, "--out", folder / target)
    run("gcc", "-O2", "-shared", "-fPIC", folder / "c/cv.c", "-o", folder / "cv.so", "-lm")
    found = inside("export", folder / "cv.so", folder / "torchscript/cv.ptc", table)
    assert found["difference"] < 1e-4
    show("Exported C, [45,100,100,1] with gradient", found["c"], "TorchScript", found["libtorch"], "µs")


CASES: dict[str, Callable[[Tool], None]] = {
    "hde-45": lambda tool: training(tool, 45),
    "hde-595": lambda tool: training(tool, 595),
    "four-well": four_well,
    "alanine": lambda tool: featurize(tool, "2,000,000 alanine frames", *workloads.alanine(tool.folder / "run.xtc", 2_000_000)),
    "water": lambda tool: featurize(tool, "20,000 frames in water", *workloads.alanine_in_water(tool.folder / "run.xtc", 20_000)),
    "tica": tica,
    "k-means": k_means,
    "export": export,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)} (default: all)")
    parser.add_argument("--deepcv", default="deepcv")
    arguments = parser.parse_args()
    run("dotnet", "build", HERE, "--disable-build-servers")
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    for name in arguments.cases or CASES:
        with tempfile.TemporaryDirectory() as folder:
            CASES[name](Tool(arguments.deepcv, Path(folder)))


if __name__ == "__main__":
    main()
