#!/usr/bin/python3
"""Run DeepCV and its peers in turn on the same work and two threads, check that the answers agree, and print the ratios.

Needs gcc and Debian's python3-torch, python3-mdtraj, python3-sklearn and libopenblas0-pthread, and 10 GB of memory and of disk.
Give --python once for each further installation of the peers, such as one with MKL. The fastest of them counts.
"""
import argparse
import itertools
import json
import os
import shlex
import sys
import tempfile
from pathlib import Path
from functools import partial
from typing import Any, Callable

import numpy as np

import workloads
from model_systems import best_possible
from measure import Cost, Tool, in_turn, run

HERE = Path(__file__).resolve().parent
PYTHONS = [[sys.executable]]
"""The commands that start each installation of the peers. The first has them all."""

EVALUATIONS_PER_PAIR = 9 / 8


def peer(*arguments: object, python: list[str] | None = None) -> Cost:
    return run(*(python or PYTHONS[0]), HERE / "peer_programs.py", *arguments)


def sgemm(python: list[str]) -> float:
    return float(json.loads(peer("sgemm", python=python).output))


def with_best_kernel(python: list[str]) -> list[str]:
    """An older OpenBLAS falls back on a slow kernel for a processor that it does not know, and the reference BLAS has no fast one."""
    maps = run(*python, "-c", "import numpy; print(open('/proc/self/maps').read())").output
    if "openblas" not in maps and "mkl" not in maps:
        raise SystemExit(f"The NumPy of {shlex.join(python)} uses neither OpenBLAS nor MKL, so it would be no fair peer.")
    flags = Path("/proc/cpuinfo").read_text().split()
    kernels = [kernel for kernel, flag in (("Haswell", "avx2"), ("SkylakeX", "avx512f")) if flag in flags]
    return max([python, *(["env", f"OPENBLAS_CORETYPE={kernel}", *python] for kernel in kernels)], key=sgemm)


def inside(*arguments: object) -> Any:
    return json.loads(run("dotnet", HERE / "bin/Debug/net10.0/DeepCV.Benchmarks.dll", *arguments).output)


def show(work: str, ours: float, name: str, theirs: float, unit: str, more: str = "") -> None:
    ratio = ours / theirs if unit.endswith("/s") else theirs / ours
    print(f"{work}: DeepCV {ours:.3g} {unit}, {name} {theirs:.3g} {unit}: {ratio:.2f}x. {more}", flush=True)


def training(tool: Tool, inputs: int) -> None:
    table = workloads.slow_signals(tool.folder / "signals.npy", 200_000, inputs)
    before = max(map(sgemm, PYTHONS))
    ours = inside("training", table)
    blas = (before + max(map(sgemm, PYTHONS))) / 2
    pytorch = max((json.loads(peer("training", table, python=python).output) for python in PYTHONS), key=lambda found: found["pairs"])
    exact = np.exp(-2 * 10 * np.arange(1, 4) / workloads.SLOWEST).sum()
    np.testing.assert_allclose([ours["deepcv score"], ours["libtorch score"], pytorch["score"]], exact, rtol=0.1)

    # Each weight is multiplied forward, for its gradient, and but for the first layer's backward.
    speed = ours["deepcv"] * EVALUATIONS_PER_PAIR * (4 * 100 * inputs + 6 * (100 * 100 + 100 * 3)) / 1e9
    eager = ours["deepcv"] / ours["libtorch"]
    narrower = ", ".join(f"{width} vectors {ours[width] / pytorch['pairs']:.2f}x" for width in ("256-bit", "128-bit"))
    more = (f"{speed:.0f} GFLOP/s, {speed / blas:.0%} of sgemm's {blas:.0f}. Against eager libtorch without chains, "
            f"{eager:.2f}x for a pair and {eager * EVALUATIONS_PER_PAIR / 2:.2f}x for an evaluation. "
            f"{narrower}; memory after 1,000 more steps {ours['memory']:.3f}x")
    show(f"HDE [{inputs},100,100,3]", ours["deepcv"] / 1e6, "PyTorch with the same chains", pytorch["pairs"] / 1e6, "M pairs/s", more)


def four_well(tool: Tool) -> None:
    table = tool.folder / "four-well.npy"
    tool.run("simulate", "four-well", "--seed", 1, "--out", table)
    best = best_possible(np.rint((np.load(table)[:, 0] + 1) * 49.5).astype(int), 100, 100)[0].tolist()

    def without_oracle(python: list[str], recipe: list[float], seeds: "itertools.count[int]") -> Cost:
        cost = peer("four_well", table, best, *recipe, next(seeds), python=python)
        found = json.loads(cost.output)
        np.testing.assert_allclose(found["timescales"], best, rtol=0.02)
        note = f"PyTorch took {found['steps']} steps with batches of {recipe[0]} at a rate of {recipe[1]}."
        return Cost(cost.seconds - found["oracle"], cost.gigabytes, note)

    def train(seeds: "itertools.count[int]") -> Cost:
        cost = tool.run("train", table, "--lag", 100, "--cvs", 3, "--seed", next(seeds), "--out", tool.folder)
        np.testing.assert_allclose(tool.summary()["timescales"], best, rtol=0.02)
        return cost

    recipes = [json.loads(peer("four_well_recipe", table, best, python=python).output) for python in PYTHONS]
    peers = [partial(without_oracle, python, recipe, itertools.count()) for python, recipe in zip(PYTHONS, recipes)]
    ours, *others = in_turn(partial(train, itertools.count()), *peers)
    theirs = min(others, key=lambda cost: cost.seconds)
    show("Four-well within 2%", ours.seconds, "PyTorch", theirs.seconds, "s", theirs.output)


def featurize(tool: Tool, work: str, path: Path, topology: Path) -> None:
    files = tool.folder / "ours.npy", tool.folder / "theirs.npy"
    ours, theirs = in_turn(
        lambda: tool.run("featurize", path, "--top", topology, "--features", "distances:heavy and not water", "--out", files[0]),
        lambda: peer("featurize", path, topology, files[1]))
    np.testing.assert_allclose(*(np.load(file, mmap_mode="r")[::7] for file in files), atol=1e-5)
    show(f"featurize, {work}", ours.seconds, "MDTraj", theirs.seconds, "s", f"{ours.gigabytes:.2f} and {theirs.gigabytes:.2f} GB.")


def tica(tool: Tool) -> None:
    table = workloads.slow_signals(tool.folder / "signals.npy", 500_000, 595)
    ours, *others = in_turn(
        lambda: tool.run("train", table, "--method", "tica", "--lag", 10, "--cvs", 3, "--out", tool.folder),
        *(partial(peer, "tica", table, python=python) for python in PYTHONS))
    theirs = min(others, key=lambda cost: cost.seconds)
    difference = np.abs(np.subtract(tool.summary()["eigenvalues"], json.loads(theirs.output))).max()
    assert difference < 1e-6
    show("TICA, 500,000 x 595", ours.seconds, "NumPy", theirs.seconds, "s", f"The eigenvalues differ by {difference:.0e}.")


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
    parser.add_argument("--python", action="append", default=[], help="a command that starts another Python with PyTorch and SciPy")
    arguments = parser.parse_args()
    run("dotnet", "build", HERE, "--disable-build-servers")
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    PYTHONS[:] = map(with_best_kernel, [*PYTHONS, *map(shlex.split, arguments.python)])
    for name in arguments.cases or CASES:
        with tempfile.TemporaryDirectory() as folder:
            CASES[name](Tool(arguments.deepcv, Path(folder)))


if __name__ == "__main__":
    main()
