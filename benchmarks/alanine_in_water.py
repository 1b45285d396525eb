#!/usr/bin/python3
"""Alanine dipeptide in a small box of water in GROMACS, and its reference free energy from a bias on phi that is grown and then frozen.

usage: alanine_in_water.py FOLDER [--ns 20] [--seed 1]
Needs a gmx of 2025 or later, and PLUMED_KERNEL. A reference that is already in the folder is only judged.
"""
import argparse
import subprocess
from pathlib import Path
from typing import Optional

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
KT = 0.00831446 * 300
STEP = 0.004
FORCES = "coulombtype = PME\nrcoulomb = 0.8\nrvdw = 0.8\nfourierspacing = 0.14\ndispcorr = EnerPres\n"
DYNAMICS = f"""{FORCES}integrator = md
dt = {STEP}
nsteps = 25000
constraints = h-bonds
mass-repartition-factor = 3
tcoupl = v-rescale
tc-grps = System
tau-t = 1
ref-t = 300
pcoupl = c-rescale
tau-p = 5
ref-p = 1
compressibility = 4.5e-5
gen-vel = yes
gen-temp = 300
nstlog = 0
nstenergy = 0
"""


def gmx(folder: Path, call: str) -> None:
    threads = " -ntmpi 1 -ntomp 1" if call.startswith("mdrun") else ""
    done = subprocess.run(["gmx", "-quiet", "-nobackup", *(call + threads).split()], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)


def write(folder: Path, side: Optional[float] = None) -> None:
    """Leaves md.tpr, and start.gro and topol.top that it was made from. It has 637 atoms, or fills a cube of that side in nm."""
    box, relaxing, settling = (f"{side}", 60, 50) if side else ("2.1 -bt dodecahedron", 300, 5000)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "molecule.pdb").write_text((ROOT / "examples/alanine/ala2.pdb").read_text().replace(" C   NME", " CH3 NME"))
    (folder / "minimise.mdp").write_text(f"{FORCES}integrator = steep\nnsteps = {relaxing}\n")
    (folder / "md.mdp").write_text(DYNAMICS)
    for call in (
        "pdb2gmx -f molecule.pdb -ff amber99sb-ildn -water tip3p -ignh -o molecule.gro",
        f"editconf -f molecule.gro -box {box} -o box.gro",
        "solvate -cp box.gro -cs spc216 -p topol.top -o solvated.gro",
        "grompp -f minimise.mdp -c solvated.gro -o minimise.tpr",
        "mdrun -deffnm minimise",
        "grompp -f md.mdp -c minimise.gro -o settle.tpr",
        f"mdrun -deffnm settle -nsteps {settling} -c start.gro",
        "grompp -f md.mdp -c start.gro -o md.tpr",
    ):
        gmx(folder, call)


def run_reference(folder: Path, ns: float, seed: int) -> None:
    bias = "phi: TORSION ATOMS=5,7,9,15\nmetad: METAD ARG=phi SIGMA=0.25 BIASFACTOR=10 GRID_MIN=-pi GRID_MAX=pi"
    (folder / "grow.dat").write_text(f"{bias} HEIGHT=1 PACE=125\n")
    (folder / "frozen.dat").write_text(f"{bias} HEIGHT=0 PACE=2000000000 RESTART=YES\nPRINT ARG=phi,metad.bias STRIDE=125 FILE=COLVAR\n")
    gmx(folder, f"convert-tpr -s md.tpr -o reference.tpr -generate_velocities -velocity_seed {seed}")
    gmx(folder, f"mdrun -s reference.tpr -deffnm grow -plumed grow.dat -nsteps {round(2000 / STEP)}")
    gmx(folder, f"mdrun -s reference.tpr -deffnm frozen -plumed frozen.dat -nsteps {round(1000 * ns / STEP)}")


def judge_reference(folder: Path) -> str:
    """The error is the jackknife's over ten blocks."""
    _, phi, bias = np.loadtxt((folder / "COLVAR").read_text().splitlines()[:-1]).T
    is_rare, weights = (phi > 0) & (phi < 2.2), np.exp((bias - bias.max()) / KT)
    blocks = np.array([np.bincount(is_rare[rows], weights[rows], 2) for rows in np.array_split(np.arange(len(phi)), 10)])
    without = KT * np.log(np.divide(*(blocks.sum(axis=0) - blocks).T))
    return f"{KT * np.log(np.divide(*blocks.sum(axis=0))):.2f} ± {3 * without.std():.2f} kJ/mol from {len(phi) * 125 * STEP / 1000:.1f} ns"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--ns", type=float, default=20)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if not (arguments.folder / "md.tpr").exists():
        write(arguments.folder)
    if not (arguments.folder / "COLVAR").exists():
        run_reference(arguments.folder, arguments.ns, arguments.seed)
    print(judge_reference(arguments.folder))


if __name__ == "__main__":
    main()
