#!/usr/bin/python3
"""Runs `deepcv sample` from one structure, and compares its frames and weights with free energies from hand-picked coordinates.

usage: sampling.py MOLECULE FOLDER [--deepcv COMMAND] [--seeds N] [--first-seed N]
Runs that are already in the folder are only judged. Needs Debian's python3-simtk and python3-mdtraj, and ../shared for the tetrapeptide.
Alanine in water runs in GROMACS, and alanine_in_water.py gives its reference.
"""
import argparse
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Optional

import mdtraj
import numpy as np

import alanine_in_water
import methylcyclohexane
from measure import Tool

ROOT = Path(__file__).resolve().parent.parent
KELVIN = 300
KT = 0.00831446 * KELVIN


@dataclass
class Molecule:
    """The basins are numbered from the frames. The reference is each one's free energy above basin 0, in kJ/mol."""

    system: Path
    structure: Path
    time: str
    basins: Callable[[mdtraj.Trajectory], np.ndarray]
    reference: dict[int, float]
    # For hand_picked.py, a sum of torsions: the factor of each, by its four atoms from 0.
    coordinate: Optional[dict[tuple[int, ...], int]] = None


def by_sign_of_phi(frames: mdtraj.Trajectory) -> np.ndarray:
    """A bit for each phi between 0 and 2.2."""
    phi = mdtraj.compute_phi(frames)[1]
    return np.asarray(((phi > 0) & (phi < 2.2)) @ 2 ** np.arange(phi.shape[1]))


ALANINE, TETRAPEPTIDE, RING = ROOT / "examples/alanine", ROOT.parent / "shared/data/tetrapeptide", ROOT / "runs/methylcyclohexane"
WATER = ROOT / "runs/alanine-in-water"
MOLECULES = {
    "alanine-in-water": Molecule(WATER / "md.tpr", WATER / "start.gro", "12ns", by_sign_of_phi, {1: 8.1}),
    "alanine": Molecule(ALANINE / "system.xml", ALANINE / "ala2.pdb", "10ns", by_sign_of_phi, {1: 9.0}, {(4, 6, 8, 10): 1}),
    "tetrapeptide": Molecule(
        TETRAPEPTIDE / "system.xml", TETRAPEPTIDE / "start.pdb", "60ns", by_sign_of_phi,
        {1: 0.3, 2: 1.2, 4: 9.6, 6: 13.0, 5: 13.7, 3: 15.2, 7: 21.3},
    ),
    "methylcyclohexane": Molecule(
        RING / "system.xml", RING / "start.pdb", "10ns", methylcyclohexane.basins, {1: 8.7, 2: 23.8},
        dict(zip(methylcyclohexane.RING, methylcyclohexane.SIGNS)),
    ),
}


def prepared(name: str) -> Molecule:
    if name == "methylcyclohexane" and not MOLECULES[name].structure.exists():
        methylcyclohexane.write(RING)
    if name == "alanine-in-water" and not MOLECULES[name].system.exists():
        alanine_in_water.write(WATER)
    return MOLECULES[name]


def judge(molecule: Molecule, folder: Path) -> str:
    basins = molecule.basins(mdtraj.load(str(folder / "samples.xtc"), top=str(molecule.structure)))
    weights = np.bincount(basins, np.exp(np.loadtxt(folder / "samples.colvar")[:, 1]), max(molecule.reference) + 1)
    with np.errstate(divide="ignore"):
        energies = KT * np.log(weights[0] / weights)
    summary = json.loads((folder / "summary.json").read_text())
    found = ", ".join(f"{energies[basin]:.1f} ({energies[basin] - known:+.1f})" for basin, known in molecule.reference.items())
    verdict = "converged" if summary["converged"] else "unconverged"
    return f"{found}; {len(summary['states'])} states, {summary['simulated_ns']:.1f} ns, {summary['rounds']} rounds, {verdict}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("molecule", choices=MOLECULES)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--deepcv", default="deepcv")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=1)
    arguments = parser.parse_args()
    molecule = prepared(arguments.molecule)
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.seeds):
        tool, took = Tool(arguments.deepcv, arguments.folder / f"{arguments.molecule}{seed}"), ""
        if not (tool.folder / "summary.json").exists():
            settings = ["--top", molecule.structure, "--temperature", KELVIN, "--time", molecule.time, "--seed", seed]
            took = f", {tool.run('sample', molecule.system, *settings, '--out', tool.folder).seconds:.0f} s"
        print(f"seed {seed}: {judge(molecule, tool.folder)}{took}", flush=True)


if __name__ == "__main__":
    main()
