#!/usr/bin/python3
"""Runs `deepcv sample` on partners that bind and on a cluster, with only the input, --time and --bind.

usage: binding.py SYSTEM FOLDER [--deepcv COMMAND] [--seeds N] [--first-seed N]
Runs that are already in the folder are only judged. Needs ../shared, and Debian's python3-simtk and python3-mdtraj.
Magnesium runs in GROMACS, and needs what alanine_in_water.py needs.
"""
import argparse
import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Optional

import mdtraj
import numpy as np

from alanine_in_water import KT, gmx
from measure import Tool

ROOT = Path(__file__).resolve().parent.parent
DATA, IONS = ROOT.parent / "shared/data", ROOT / "runs/magnesium"


@dataclass
class Case:
    """`sides` marks the frames of two basins, for the free energy of the second above the first."""

    folder: Path
    time: str
    ligand: Optional[str] = None
    sides: Optional[Callable[[mdtraj.Trajectory], tuple[np.ndarray, np.ndarray]]] = None


def shared_and_contact(frames: mdtraj.Trajectory) -> tuple[np.ndarray, np.ndarray]:
    distances = mdtraj.compute_distances(frames, [[0, 1]])[:, 0]
    return (distances > 0.33) & (distances < 0.57), distances <= 0.33


def hexagon_and_rest(frames: mdtraj.Trajectory) -> tuple[np.ndarray, np.ndarray]:
    is_near = np.linalg.norm(frames.xyz[:, :, None] - frames.xyz[:, None], axis=3) < 0.48
    is_hexagon = is_near.all(axis=2).any(axis=1)
    return is_hexagon, ~is_hexagon


CASES = {
    "pair": Case(DATA / "pair/free", "10ns", "index 1"),
    "pair-in-box": Case(DATA / "pair/box", "10ns", "index 1"),
    "host-guest": Case(DATA / "host-guest", "40ns", "resname B2"),
    "magnesium": Case(IONS, "20ns", "resname CL", shared_and_contact),
    "cluster": Case(DATA / "lj7", "30ns", sides=hexagon_and_rest),
}


def inputs(case: Case) -> tuple[Path, Path]:
    """The system and its structure."""
    if case.folder != IONS:
        return case.folder / "system.xml", case.folder / "start.pdb"
    if not (IONS / "md.tpr").exists():
        IONS.mkdir(parents=True, exist_ok=True)
        subprocess.run(["bash", str(DATA.parent / "tools/ion_pair.sh"), "MG"], cwd=IONS, check=True, capture_output=True)
        gmx(IONS, "grompp -f md.mdp -c start.gro -o md.tpr -maxwarn 1")
    return IONS / "md.tpr", IONS / "start.gro"


def judge(case: Case, folder: Path) -> str:
    summary, parts = json.loads((folder / "summary.json").read_text()), []
    if case.sides:
        weights = np.exp(np.loadtxt(folder / "samples.colvar")[:, 1])
        first, second = case.sides(mdtraj.load(str(folder / "samples.xtc"), top=str(inputs(case)[1])))
        parts.append(f"{KT * np.log(weights[first].sum() / weights[second].sum()):.1f} kJ/mol between the basins")
    if case.ligand:
        parts.append(f"{summary['binding']['rebindings']} rebindings")
    return "; ".join([*parts, f"CVs of {summary['history'][-1]['slow_cvs']}", summary["verdict"]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", choices=CASES)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--deepcv", default="deepcv")
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--first-seed", type=int, default=1)
    arguments = parser.parse_args()
    case = CASES[arguments.system]
    system, structure = inputs(case)
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.seeds):
        tool = Tool(arguments.deepcv, arguments.folder / f"{arguments.system}{seed}")
        if not (tool.folder / "summary.json").exists():
            settings = ["--top", structure, "--temperature", 300, "--time", case.time, "--seed", seed, "--out", tool.folder]
            tool.run("sample", system, *settings, *(["--bind", case.ligand] if case.ligand else []))
        print(f"seed {seed}: {judge(case, tool.folder)}", flush=True)


if __name__ == "__main__":
    main()
