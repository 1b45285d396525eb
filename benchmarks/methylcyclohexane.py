"""Methylcyclohexane in vacuum, with Amber's parameters for alkanes. Its slow motion is the flip of its ring between two chairs."""
import io
from pathlib import Path

import mdtraj
import numpy as np
import openmm
from openmm import app, unit

# Atoms 0 to 5 are the ring, and 6 is the methyl group on atom 0.
CARBON_BONDS = [(i, (i + 1) % 6) for i in range(6)] + [(0, 6)]
RING = [tuple((i + step) % 6 for step in range(4)) for i in range(6)]
SIGNS = [1, -1] * 3


def carbons_and_hydrogens() -> tuple[list[np.ndarray], list[tuple[int, int]]]:
    """A chair with the methyl group equatorial, in nm, and its bonds."""
    up = np.array([0, 0, 1.0])
    outward = [np.array([np.cos(angle), np.sin(angle), 0]) for angle in np.arange(6) * np.pi / 3]
    places = [0.145 * out + 0.025 * sign * up for out, sign in zip(outward, SIGNS)]
    equatorial = [0.94 * out - 0.33 * sign * up for out, sign in zip(outward, SIGNS)]
    places.append(places[0] + 0.153 * equatorial[0])
    sideways = np.cross(up, outward[0])
    ends = [(i, sign * up) for i, sign in enumerate(SIGNS)] + [(i, equatorial[i]) for i in range(1, 6)]
    ends += [(6, -up), (6, 0.6 * outward[0] + 0.8 * sideways), (6, 0.6 * outward[0] - 0.8 * sideways)]
    bonds = CARBON_BONDS + [(carbon, 7 + index) for index, (carbon, _) in enumerate(ends)]
    return places + [places[carbon] + 0.109 * direction for carbon, direction in ends], bonds


def write(folder: Path) -> None:
    """Writes system.xml and start.pdb."""
    places, bonds = carbons_and_hydrogens()
    topology = app.Topology()
    residue = topology.addResidue("MCH", topology.addChain())
    symbols = "C" * 7 + "H" * 14
    atoms = [topology.addAtom(f"{symbol}{i + 1}", app.Element.getBySymbol(symbol), residue) for i, symbol in enumerate(symbols)]
    template = ""
    for atom, symbol in zip(atoms, symbols):
        charge = 0.06 if symbol == "H" else -0.06 * sum(a == atom.index and b > 6 for a, b in bonds)
        template += f'<Atom name="{atom.name}" type="protein-{"HC" if symbol == "H" else "CT"}" charge="{charge}"/>'
    for a, b in bonds:
        topology.addBond(atoms[a], atoms[b])
        template += f'<Bond from="{a}" to="{b}"/>'
    own = io.StringIO(f'<ForceField><Residues><Residue name="MCH">{template}</Residue></Residues></ForceField>')
    system = app.ForceField("amber14/protein.ff14SB.xml", own).createSystem(topology, constraints=app.HBonds, hydrogenMass=3 * unit.amu)
    context = openmm.Context(system, openmm.VerletIntegrator(0.001), openmm.Platform.getPlatformByName("Reference"))
    context.setPositions(np.array(places))
    openmm.LocalEnergyMinimizer.minimize(context)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "system.xml").write_text(openmm.XmlSerializer.serialize(system))
    with open(folder / "start.pdb", "w") as pdb:
        app.PDBFile.writeFile(topology, context.getState(getPositions=True).getPositions(), pdb)


def basins(frames: mdtraj.Trajectory) -> np.ndarray:
    """0 for the chair with the methyl group equatorial, 1 for that with it axial, and 2 for the twist-boats between."""
    is_chair = np.abs(mdtraj.compute_dihedrals(frames, RING) @ SIGNS) > 3
    return np.asarray(np.where(is_chair, np.abs(mdtraj.compute_dihedrals(frames, [(6, 0, 1, 2)])[:, 0]) < 2.2, 2))
