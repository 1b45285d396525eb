#!/usr/bin/python3
"""The cost of counting water: beside MDAnalysis's capped_distance, or under a network that is biased in GROMACS.

usage: surroundings.py counting | gromacs FOLDER [--deepcv COMMAND]
The first needs Debian's python3-mdanalysis, and the second what alanine_in_water.py needs.
Each side has one thread, and its fastest counts.
"""
import argparse
import json
import os
import subprocess
import tempfile
import timeit
from pathlib import Path

import numpy as np

import alanine_in_water
from alanine_in_water import gmx
from measure import Tool

R0, DMAX = 0.35, 0.62
WATERS_IN_NM3 = 33.4


def count_with_mdanalysis(ions: np.ndarray, waters: np.ndarray, side: float, method: str) -> float:
    from MDAnalysis.lib.distances import capped_distance
    distances = capped_distance(ions, waters, DMAX, box=np.array([side] * 3 + [90] * 3, np.float32), method=method)[1]
    shift = 1 / (1 + (DMAX / R0) ** 12)
    return float(((1 / (1 + (distances / R0) ** 12) - shift) / (1 - shift)).sum())


def compare_counting(path: Path, waters: int) -> None:
    """Of 100 ions, with the waters' oxygens at random places."""
    side = round((waters / WATERS_IN_NM3) ** (1 / 3), 3)
    places = np.random.default_rng(1).uniform(0, side, (100 + waters, 3)).round(3).astype(np.float32)
    names = ["NA      NA"] * 100 + ["SOL     OW"] * waters
    lines = [f"{i % 100_000:5}{name}{i % 100_000:5}{x:8.3f}{y:8.3f}{z:8.3f}\n" for i, (name, (x, y, z)) in enumerate(zip(names, places), 1)]
    path.write_text(f"ions\n{len(lines)}\n{''.join(lines)}{side} {side} {side}\n")
    call = ["dotnet", "run", "-c", "Release", "--project", str(Path(__file__).parent), "--", "features", str(path)]
    ours = json.loads(subprocess.check_output([*call, f"coordination:name NA,name OW,r0={R0},n=12,dmax={DMAX}"]).splitlines()[-1])
    np.testing.assert_allclose(ours["value"], count_with_mdanalysis(places[:100], places[100:], side, "nsgrid"), rtol=1e-4)
    theirs = min(
        min(timeit.repeat(lambda: count_with_mdanalysis(places[:100], places[100:], side, method), number=1, repeat=10))
        for method in ("nsgrid", "pkdtree")
    )
    print(f"{waters:,} waters: DeepCV {1e3 * ours['seconds']:.2f} ms, MDAnalysis {1e3 * theirs:.2f} ms: {theirs / ours['seconds']:.1f}x")


def compare_steps(folder: Path, tool: Tool) -> None:
    """A network on the hydration of 20 atoms, in 30,000 atoms, under metadynamics."""
    alanine_in_water.write(folder, side=6.75)
    (folder / "short.mdp").write_text(alanine_in_water.DYNAMICS.replace("nsteps = 25000", "nsteps = 600\nnstxout-compressed = 2"))
    gmx(folder, "grompp -f short.mdp -c start.gro -o short.tpr")
    gmx(folder, "mdrun -deffnm short")
    data = [folder / "short.xtc", "--top", folder / "start.gro", "--features", "hydration:index 0-19", "--keep-stiff"]
    tool.run("train", *data, "--method", "ae", "--hidden", "16,16", "--cvs", 1, "--out", folder / "model")
    tool.run("export", folder / "model", "--to", "plumed-cpp", "--out", folder)
    widths = [len(layer["bias"]) for layer in json.loads((folder / "model/model.json").read_text())["layers"] if "bias" in layer]
    os.environ["PLUMED_LOAD_NAMESPACE"] = "GLOBAL"

    def milliseconds(bias: str) -> float:
        gmx(folder, f"mdrun -s md.tpr -deffnm timed -nsteps 600 -resetstep 100 -noconfout {bias}")
        return 86_400 * alanine_in_water.STEP / float((folder / "timed.log").read_text().split("Performance:")[1].split()[0])
    plain, biased = np.min([[milliseconds(""), milliseconds("-plumed metadynamics.dat")] for _ in range(3)], axis=0)
    atoms = int((folder / "start.gro").read_text().splitlines()[1])
    print(f"{atoms:,} atoms, layers {widths}: {plain:.2f} ms a plain step, {biased:.2f} biased: {biased / plain - 1:+.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["counting", "gromacs"])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--deepcv", default="deepcv")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.folder or Path(scratch)
        if arguments.what == "gromacs":
            compare_steps(folder, Tool(arguments.deepcv, folder))
        else:
            for waters in (30_000, 120_000, 480_000):
                compare_counting(folder / "ions.gro", waters)


if __name__ == "__main__":
    main()
