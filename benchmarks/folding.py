#!/usr/bin/python3
"""The folding free energy of a structure-based model with a bead for each residue: by `deepcv sample`, or by a bias on its native contacts.

usage: folding.py reference|sample PROTEIN FOLDER [--epsilon 2.65] [--ns 10] [--seed 1] [--deepcv COMMAND]
The model follows Clementi, Nymeyer and Onuchic (2000). With the default epsilon, in kJ/mol, protein G (1PGB) is half folded at 300 K.
A run that is already in the folder is only judged. Needs a C compiler, and Debian's python3-simtk and python3-mdtraj.
"""
import argparse
import ctypes
import json
import subprocess
from pathlib import Path

import mdtraj
import numpy as np
import openmm

from measure import Tool

KT, STEP, PACE = 0.00831446 * 300, 0.001, 250
# In amu. Free energies do not depend on it, and this one suits the step and the friction that sample takes by default.
MASS = 0.25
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
        self.others = np.array([pair for pair in pairs.tolist() if pair not in self.contacts.tolist()])
        count = self.beads.n_atoms
        self.twos, self.threes, self.fours = ([list(range(at, at + size)) for at in range(count - size + 1)] for size in (2, 3, 4))
        self.bonds, self.angles = mdtraj.compute_distances(self.beads, self.twos)[0], mdtraj.compute_angles(self.beads, self.threes)[0]
        self.torsions = mdtraj.compute_dihedrals(self.beads, self.fours)[0]

    def system(self, epsilon: float) -> openmm.System:
        system, contacts = openmm.System(), openmm.CustomBondForce(f"{epsilon}*(5*(native/r)^12 - 6*(native/r)^10)")
        bonds, angles = openmm.HarmonicBondForce(), openmm.HarmonicAngleForce()
        torsions, repulsion = openmm.PeriodicTorsionForce(), openmm.NonbondedForce()
        for _ in range(self.beads.n_atoms):
            system.addParticle(MASS)
            # This is epsilon (0.4/r)^12 with no attraction to speak of, and far cheaper than a custom force.
            repulsion.addParticle(0, 2, epsilon / 4 * (0.4 / 2)**12)
        for atoms, length in zip(self.twos, self.bonds.tolist()):
            bonds.addBond(*atoms, length, 2e4 * epsilon)
        for atoms, angle in zip(self.threes, self.angles.tolist()):
            angles.addAngle(*atoms, angle, 40 * epsilon)
        for atoms, angle in zip(self.fours, self.torsions.tolist()):
            torsions.addTorsion(*atoms, 1, angle + np.pi, epsilon)
            torsions.addTorsion(*atoms, 3, 3 * angle + np.pi, epsilon / 2)
        repulsion.createExceptionsFromBonds(self.twos, 0, 0)
        contacts.addPerBondParameter("native")
        for pair, length in zip(self.contacts.tolist(), self.lengths.tolist()):
            repulsion.addException(*pair, 0, 1, 0)
            contacts.addBond(*pair, [length])
        for force in (bonds, angles, torsions, repulsion, contacts):
            system.addForce(force)
        return system

    def shares_in(self, frames: mdtraj.Trajectory) -> np.ndarray:
        excess = mdtraj.compute_distances(frames, self.contacts, periodic=False) - STRETCH * self.lengths
        return np.asarray((1 - np.tanh(15 * excess)).mean(axis=1) / 2)


class InC(ctypes.Structure):
    """The Model of folding.c."""

    _fields_ = [
        *((name, ctypes.c_int) for name in ("beads", "contacts", "others")), ("epsilon", ctypes.c_double), ("stretch", ctypes.c_double),
        *((name, ctypes.c_void_p) for name in ("pairs", "bonds", "angles", "torsions", "lengths", "bias")),
    ]


def run_reference(model: Model, epsilon: float, ns: float, seed: int, folder: Path) -> np.ndarray:
    """Metadynamics grows for a further fifth of the time, and is then frozen. Returns the share of contacts and the bias in each frame."""
    source, built = Path(__file__).with_suffix(".c"), folder.resolve() / "folding.so"
    subprocess.run(["cc", "-O3", "-march=native", "-ffast-math", "-shared", "-fPIC", str(source), "-o", str(built), "-lm"], check=True)
    library = ctypes.CDLL(str(built))
    library.forces.argtypes = [ctypes.c_void_p] * 3
    library.advance.argtypes, library.advance.restype = [ctypes.c_void_p] * 4 + [ctypes.c_int] + [ctypes.c_double] * 3, ctypes.c_double
    grid, heights, random = np.linspace(0, 1, 201), np.zeros(201), np.random.default_rng(seed)
    native = (model.bonds, model.angles, np.transpose([np.cos(model.torsions), np.sin(model.torsions)]), model.lengths)
    arrays = [np.vstack([model.contacts, model.others]).astype(np.intc), *(np.array(own, float, order="C") for own in native), heights]
    shared = InC(model.beads.n_atoms, len(model.contacts), len(model.others), epsilon, STRETCH, *(own.ctypes.data for own in arrays))
    x, v = np.pad(model.beads.xyz[0].astype(float), ((0, 0), (0, 1))), np.zeros((model.beads.n_atoms, 4))
    frames, rows, damping = round(1000 * ns / STEP / PACE), [], np.exp(-STEP)
    for frame in range(-frames // 5, frames):
        # Over the thousand steps that the thermostat remembers, uniform kicks add up to Gaussian ones.
        kicks = np.sqrt(3 * (1 - damping**2) * KT / MASS) * random.uniform(-1, 1, (PACE, *x.shape))
        share = library.advance(ctypes.byref(shared), x.ctypes.data, v.ctypes.data, kicks.ctypes.data, PACE, STEP, MASS, damping)
        rows.append((share, np.interp(share, grid, heights)))
        if frame < 0:
            heights += 0.3 * np.exp(-rows[-1][1] / (9 * KT) - (grid - share)**2 / (2 * 0.03**2))

    # Both programs must run the same model.
    heights[:] = 0
    library.forces(ctypes.byref(shared), x.ctypes.data, v.ctypes.data)
    context = openmm.Context(model.system(epsilon), openmm.VerletIntegrator(STEP), openmm.Platform.getPlatformByName("Reference"))
    context.setPositions(x[:, :3].copy())
    np.testing.assert_allclose(v[:, :3], context.getState(getForces=True).getForces(asNumpy=True)._value, atol=0.02)
    return np.array(rows[-frames:])


def judge(shares: np.ndarray, log_weights: np.ndarray) -> str:
    """Of the folded chain above the unfolded. The error is the jackknife's over ten blocks."""
    weights, is_folded = np.exp(log_weights - log_weights.max()), shares > FOLDED
    blocks = np.array([np.bincount(is_folded[rows], weights[rows], 2) for rows in np.array_split(np.arange(len(shares)), 10)])
    without = KT * np.log(np.divide(*(blocks.sum(axis=0) - blocks).T))
    crossings = np.count_nonzero(np.diff(is_folded[np.abs(shares - FOLDED) > 0.15]))
    return f"{KT * np.log(np.divide(*blocks.sum(axis=0))):.2f} ± {3 * without.std():.2f} kJ/mol, {crossings} crossings"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["reference", "sample"])
    parser.add_argument("protein", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--epsilon", type=float, default=2.65)
    parser.add_argument("--ns", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--deepcv", default="deepcv")
    arguments = parser.parse_args()
    model, folder = Model(arguments.protein), arguments.folder
    result = folder / f"{arguments.what}{arguments.seed}"
    result.mkdir(parents=True, exist_ok=True)
    if arguments.what == "reference":
        if not (result / "frames.npy").exists():
            np.save(result / "frames.npy", run_reference(model, arguments.epsilon, arguments.ns, arguments.seed, result))
        shares, biases = np.load(result / "frames.npy").T
        print(judge(shares, biases / KT))
        return
    if not (result / "summary.json").exists():
        (folder / "system.xml").write_text(openmm.XmlSerializer.serialize(model.system(arguments.epsilon)))
        model.beads.save(str(folder / "start.pdb"))
        settings = ["--temperature", 300, "--time", f"{arguments.ns}ns", "--seed", arguments.seed]
        Tool(arguments.deepcv, result).run("sample", folder / "system.xml", "--top", folder / "start.pdb", *settings, "--out", result)
    shares = model.shares_in(mdtraj.load(str(result / "samples.xtc"), top=model.beads.top))
    print(f"{judge(shares, np.loadtxt(result / 'samples.colvar')[:, 1])}. {json.loads((result / 'summary.json').read_text())['verdict']}")


if __name__ == "__main__":
    main()
