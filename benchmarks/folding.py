#!/usr/bin/python3
"""The folding free energy of a structure-based model with a bead for each residue: by `deepcv sample`, or by a bias on its native contacts.

usage: folding.py reference|sample FOLDER [--protein FILE] [--epsilon 2.5] [--ns 100] [--seed 1] [--deepcv COMMAND]
The model follows Clementi, Nymeyer and Onuchic (2000). The protein is by default the ubiquitin in ../shared.
A run that is already in the folder is only judged. Needs Debian's python3-simtk and python3-mdtraj.
"""
import argparse
import json
from pathlib import Path

import mdtraj
import numpy as np
import openmm

from measure import Tool

KT, STEP, PACE = 0.00831446 * 300, 0.02, 250
# A contact is formed below this multiple of its native length, and the chain is folded above this share of its contacts.
STRETCH, FOLDED = 1.2, 0.6


class Model:
    """Two residues at least four apart are a native contact if heavy atoms of theirs lie within 0.45 nm."""

    def __init__(self, path: Path) -> None:
        protein = mdtraj.load(str(path))[0]
        protein = protein.atom_slice(protein.top.select("protein and chainid 0"))
        protein.unitcell_vectors = None
        self.beads = protein.atom_slice(protein.top.select("name CA"))
        pairs = np.transpose(np.triu_indices(self.beads.n_atoms, 4))
        self.contacts = pairs[mdtraj.compute_contacts(protein, pairs)[0][0] < 0.45]
        self.lengths = mdtraj.compute_distances(self.beads, self.contacts)[0]

    def over_contacts(self, energy: str) -> openmm.Force:
        force = openmm.CustomBondForce(energy)
        force.addPerBondParameter("native")
        for pair, length in zip(self.contacts.tolist(), self.lengths.tolist()):
            force.addBond(*pair, [length])
        return force

    def system(self, epsilon: float) -> openmm.System:
        system, count = openmm.System(), self.beads.n_atoms
        bonds, angles = openmm.HarmonicBondForce(), openmm.HarmonicAngleForce()
        torsions, repulsion = openmm.PeriodicTorsionForce(), openmm.NonbondedForce()
        twos, threes, fours = ([list(range(first, first + size)) for first in range(count - size + 1)] for size in (2, 3, 4))
        for _ in range(count):
            system.addParticle(110)
            # This is epsilon (0.4/r)^12 with no attraction to speak of, and far cheaper than a custom force.
            repulsion.addParticle(0, 2, epsilon / 4 * (0.4 / 2)**12)
        for atoms, length in zip(twos, mdtraj.compute_distances(self.beads, twos)[0].tolist()):
            bonds.addBond(*atoms, length, 2e4 * epsilon)
        for atoms, angle in zip(threes, mdtraj.compute_angles(self.beads, threes)[0].tolist()):
            angles.addAngle(*atoms, angle, 40 * epsilon)
        for atoms, angle in zip(fours, mdtraj.compute_dihedrals(self.beads, fours)[0].tolist()):
            torsions.addTorsion(*atoms, 1, angle + np.pi, epsilon)
            torsions.addTorsion(*atoms, 3, 3 * angle + np.pi, epsilon / 2)
        repulsion.createExceptionsFromBonds(twos, 0, 0)
        for pair in self.contacts.tolist():
            repulsion.addException(*pair, 0, 1, 0)
        for force in (bonds, angles, torsions, repulsion, self.over_contacts(f"{epsilon}*(5*(native/r)^12 - 6*(native/r)^10)")):
            system.addForce(force)
        return system

    def share_formed(self) -> openmm.Force:
        return self.over_contacts(f"1/(1 + exp(30*(r - {STRETCH}*native)))/{len(self.contacts)}")

    def shares_in(self, frames: mdtraj.Trajectory) -> np.ndarray:
        excess = mdtraj.compute_distances(frames, self.contacts, periodic=False) - STRETCH * self.lengths
        return np.asarray((1 - np.tanh(15 * excess)).mean(axis=1) / 2)


def run_reference(model: Model, system: openmm.System, ns: float, seed: int) -> np.ndarray:
    """Metadynamics grows for a further fifth of the time, and is then frozen. Returns the share of contacts and the bias in each frame."""
    grid, heights = np.linspace(0, 1, 201), np.zeros(201)
    bias, table = openmm.CustomCVForce("table(q)"), openmm.Continuous1DFunction(heights, 0, 1)
    bias.addCollectiveVariable("q", model.share_formed())
    bias.addTabulatedFunction("table", table)
    system.addForce(bias)
    integrator = openmm.LangevinMiddleIntegrator(300, 1, STEP)
    integrator.setRandomNumberSeed(seed)
    context = openmm.Context(system, integrator, openmm.Platform.getPlatformByName("Reference"))
    context.setPositions(model.beads.xyz[0])
    frames, rows = round(1000 * ns / STEP / PACE), []
    for frame in range(-frames // 5, frames):
        integrator.step(PACE)
        share = bias.getCollectiveVariableValues(context)[0]
        here = np.interp(share, grid, heights)
        rows.append((share, here))
        if frame < 0:
            heights += 0.3 * np.exp(-here / (9 * KT) - (grid - share)**2 / (2 * 0.03**2))
            table.setFunctionParameters(heights, 0, 1)
            bias.updateParametersInContext(context)
    return np.array(rows[-frames:])


def judge(shares: np.ndarray, log_weights: np.ndarray) -> str:
    """Of the folded chain above the unfolded. The error is the jackknife's over ten blocks."""
    weights, is_folded = np.exp(log_weights - log_weights.max()), shares > FOLDED
    blocks = np.array([np.bincount(is_folded[rows], weights[rows], 2) for rows in np.array_split(np.arange(len(shares)), 10)])
    without = KT * np.log(np.divide(*(blocks.sum(axis=0) - blocks).T))
    crossings = np.count_nonzero(np.diff(is_folded[np.abs(shares - FOLDED) > 0.2]))
    return f"{KT * np.log(np.divide(*blocks.sum(axis=0))):.2f} ± {3 * without.std():.2f} kJ/mol, {crossings} crossings"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["reference", "sample"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--protein", type=Path, default=Path(__file__).resolve().parents[2] / "shared/data/formats/ubiquitin.gro")
    parser.add_argument("--epsilon", type=float, default=2.5)
    parser.add_argument("--ns", type=float, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--deepcv", default="deepcv")
    arguments = parser.parse_args()
    model, folder = Model(arguments.protein), arguments.folder
    system, result = model.system(arguments.epsilon), folder / f"{arguments.what}{arguments.seed}"
    result.mkdir(parents=True, exist_ok=True)
    if arguments.what == "reference":
        if not (result / "frames.npy").exists():
            np.save(result / "frames.npy", run_reference(model, system, arguments.ns, arguments.seed))
        shares, biases = np.load(result / "frames.npy").T
        print(judge(shares, biases / KT))
        return
    if not (result / "summary.json").exists():
        (folder / "system.xml").write_text(openmm.XmlSerializer.serialize(system))
        model.beads.save(str(folder / "start.pdb"))
        settings = ["--temperature", 300, "--step", f"{STEP}ps", "--time", f"{arguments.ns}ns", "--seed", arguments.seed]
        Tool(arguments.deepcv, result).run("sample", folder / "system.xml", "--top", folder / "start.pdb", *settings, "--out", result)
    shares = model.shares_in(mdtraj.load(str(result / "samples.xtc"), top=model.beads.top))
    print(f"{judge(shares, np.loadtxt(result / 'samples.colvar')[:, 1])}. {json.loads((result / 'summary.json').read_text())['verdict']}")


if __name__ == "__main__":
    main()
