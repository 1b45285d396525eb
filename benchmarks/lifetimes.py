#!/usr/bin/python3
"""Runs `deepcv sample --rates` on two molecules whose lifetimes are known.

usage: lifetimes.py chain|alanine FOLDER [--deepcv COMMAND] [--seeds N] [--first-seed N]
Runs that are already in the folder are only judged. The chain needs ../shared and Debian's python3-simtk.
Alanine runs in vacuum in GROMACS, and needs what alanine_in_water.py needs.
"""
import argparse
import sys
from pathlib import Path

from alanine_in_water import ROOT, gmx
from measure import Tool, run

FORCES = "coulombtype = cut-off\nrcoulomb = 1.2\nrvdw = 1.2\n"
DYNAMICS = f"""{FORCES}integrator = md
dt = 0.002
constraints = all-bonds
tcoupl = v-rescale
tc-grps = System
tau-t = 0.1
ref-t = 300
gen-vel = yes
verlet-buffer-tolerance = -1
rlist = 1.3
nstlist = 100
nstlog = 0
nstenergy = 0
"""


def chain(folder: Path) -> list[object]:
    run(sys.executable, ROOT.parent / "shared/tools/bead_chain.py", folder / "chain", 2, 14, 0.5)
    return [folder / "chain.xml", "--top", folder / "chain.pdb", "--temperature", 300, "--step", "5fs", "--time", "15ns"]


def alanine(folder: Path) -> list[object]:
    if not (folder / "vacuum.tpr").exists():
        (folder / "molecule.pdb").write_text((ROOT / "examples/alanine/ala2.pdb").read_text().replace(" C   NME", " CH3 NME"))
        (folder / "minimise.mdp").write_text(f"{FORCES}integrator = steep\nnsteps = 300\n")
        (folder / "vacuum.mdp").write_text(DYNAMICS)
        for call in (
            "pdb2gmx -f molecule.pdb -ff amber99sb -water none -ignh -o molecule.gro",
            "editconf -f molecule.gro -box 4 -o box.gro",
            "grompp -f minimise.mdp -c box.gro -o minimise.tpr -maxwarn 1",
            "mdrun -deffnm minimise",
            "grompp -f vacuum.mdp -c minimise.gro -o vacuum.tpr -maxwarn 1",
        ):
            gmx(folder, call)
    return [folder / "vacuum.tpr", "--time", "30ns"]


def main() -> None:
    systems = {"chain": chain, "alanine": alanine}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", choices=systems)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--deepcv", default="deepcv")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=1)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    inputs = systems[arguments.system](arguments.folder)
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.seeds):
        tool = Tool(arguments.deepcv, arguments.folder / f"{arguments.system}{seed}")
        if not (tool.folder / "summary.json").exists():
            tool.run("sample", *inputs, "--rates", "--seed", seed, "--out", tool.folder)
        print(f"seed {seed}: {tool.summary()['verdict']}", flush=True)


if __name__ == "__main__":
    main()
