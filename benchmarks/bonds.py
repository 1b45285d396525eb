#!/usr/bin/python3
"""Time `deepcv info` on peptides in water beside MDAnalysis's guessing of bonds, and check that both find as many.

DeepCV's time is its whole process, with reading the file. MDAnalysis's is the guessing alone. Needs Debian's python3-mdanalysis.
"""
import argparse
import itertools
import re
import tempfile
import time
from pathlib import Path

import MDAnalysis
import numpy as np

from measure import Cost, Tool, run
from workloads import ALANINE

SPACING_NM = 0.31
WATERS_ALONG_BLOCK = 4
WATER = {"OW": (0, 0, 0), "HW1": (0.096, 0, 0), "HW2": (-0.024, 0.093, 0)}


def block() -> list[tuple[int, str, str, np.ndarray]]:
    """A peptide in a cube of waters, as each atom's residue number, residue name, name and place. An eighth of the atoms are solute."""
    peptide = MDAnalysis.Universe(str(ALANINE / "ala2.pdb")).atoms
    places = (peptide.positions - peptide.center_of_geometry()) / 10 + SPACING_NM * WATERS_ALONG_BLOCK / 2
    atoms = list(zip(peptide.resindices, peptide.resnames, peptide.names, places))
    for site in itertools.product(SPACING_NM * (np.arange(WATERS_ALONG_BLOCK) + 0.5), repeat=3):
        if np.linalg.norm(places - site, axis=1).min() > 0.28:
            atoms += [(atoms[-1][0] + 1, "SOL", name, np.add(site, offset)) for name, offset in WATER.items()]
    return atoms


def write_system(path: Path, least: int) -> int:
    """Blocks in a cube, until there are so many atoms. Returns their number."""
    atoms, side = block(), SPACING_NM * WATERS_ALONG_BLOCK
    blocks = -(-least // len(atoms))
    along, residues = int(np.ceil(blocks ** (1 / 3))), atoms[-1][0] + 1
    with path.open("w") as file:
        file.write(f"peptides in water\n{blocks * len(atoms)}\n")
        for i, corner in zip(range(blocks), itertools.product(side * np.arange(along), repeat=3)):
            for j, (residue, kind, name, place) in enumerate(atoms):
                x, y, z = place + corner
                resid, serial = (i * residues + residue + 1) % 100_000, (i * len(atoms) + j + 1) % 100_000
                file.write(f"{resid:5}{kind:5}{name:>5}{serial:5}{x:8.3f}{y:8.3f}{z:8.3f}\n")
        file.write(f"{side * along:10.5f}" * 3 + "\n")
    return blocks * len(atoms)


def info(tool: Tool, path: Path) -> Cost:
    return sorted((run(*tool.command, "info", path) for _ in range(3)), key=lambda cost: cost.seconds)[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--deepcv", default="deepcv")
    with tempfile.TemporaryDirectory() as folder:
        tool, path = Tool(parser.parse_args().deepcv, Path(folder)), Path(folder) / "system.gro"
        for least in (250_000, 2_000_000, 500_000, 1_000_000):
            atoms, ours = write_system(path, least), info(tool, path)
            print(f"{atoms:,} atoms: {ours.seconds:.2f} s, {ours.gigabytes:.2f} GB", flush=True)

        universe = MDAnalysis.Universe(str(path))
        start = time.perf_counter()
        bonds = MDAnalysis.topology.guessers.guess_bonds(universe.atoms, universe.atoms.positions, universe.dimensions)
        theirs = time.perf_counter() - start
        np.testing.assert_equal(int(re.findall(r"bonds: +([\d,]+)", ours.output)[0].replace(",", "")), len(bonds))
        print(f"{len(bonds):,} bonds: DeepCV {ours.seconds:.2f} s, MDAnalysis {theirs:.1f} s: {theirs / ours.seconds:.1f}x.")


if __name__ == "__main__":
    main()
