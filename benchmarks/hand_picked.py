#!/usr/bin/python3
"""The reference for sampling.py, without DeepCV: OpenMM's own metadynamics along a hand-picked coordinate, which is then frozen.

usage: hand_picked.py MOLECULE [--ns NANOSECONDS] [--runs N]
Each run builds its bias for a fifth of its time. Needs what sampling.py needs.
"""
import argparse
import multiprocessing

import mdtraj
import numpy as np
import openmm
from openmm import app, unit

from sampling import KELVIN, KT, MOLECULES, prepared

STEP, STEPS_IN_FRAME, BLOCKS = 0.004, 250, 5


def weights_in_blocks(name: str, nanoseconds: float, seed: int) -> np.ndarray:
    molecule = MOLECULES[name]
    pdb, system = app.PDBFile(str(molecule.structure)), openmm.XmlSerializer.deserialize(molecule.system.read_text())
    topology, coordinate = mdtraj.Topology.from_openmm(pdb.topology), openmm.CustomTorsionForce("factor*theta")
    coordinate.addPerTorsionParameter("factor")
    for atoms, factor in (molecule.coordinate or {}).items():
        coordinate.addTorsion(*atoms, [factor])
    is_angle = coordinate.getNumTorsions() == 1
    reach = np.pi if is_angle else 1.5 * coordinate.getNumTorsions()
    variables = [app.BiasVariable(coordinate, -reach, reach, 0.3, is_angle)]
    metadynamics = app.Metadynamics(system, variables, KELVIN * unit.kelvin, 8, 1.2 * unit.kilojoule_per_mole, STEPS_IN_FRAME // 2)
    integrator = openmm.LangevinMiddleIntegrator(KELVIN, 1, STEP)
    integrator.setRandomNumberSeed(seed)
    simulation = app.Simulation(pdb.topology, system, integrator, openmm.Platform.getPlatformByName("Reference"))
    simulation.context.setPositions(pdb.positions)
    simulation.minimizeEnergy()
    count = round(1000 * nanoseconds / (STEP * STEPS_IN_FRAME) / 5)
    metadynamics.step(simulation, count * STEPS_IN_FRAME)
    frames, biases = [], []
    for _ in range(4 * count):
        integrator.step(STEPS_IN_FRAME)
        state = simulation.context.getState(getPositions=True, getEnergy=True, groups={system.getForces()[-1].getForceGroup()})
        frames.append(state.getPositions(asNumpy=True)._value)
        biases.append(state.getPotentialEnergy()._value)
    basins, weights = molecule.basins(mdtraj.Trajectory(np.array(frames), topology)), np.exp((np.array(biases) - max(biases)) / KT)
    blocks = zip(np.array_split(basins, BLOCKS), np.array_split(weights / weights.sum(), BLOCKS))
    return np.array([np.bincount(basin, weight, max(molecule.reference) + 1) for basin, weight in blocks])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("molecule", choices=[name for name, molecule in MOLECULES.items() if molecule.coordinate])
    parser.add_argument("--ns", type=float, default=25)
    parser.add_argument("--runs", type=int, default=2)
    arguments = parser.parse_args()
    prepared(arguments.molecule)
    with multiprocessing.Pool() as pool:
        blocks = np.vstack(pool.starmap(weights_in_blocks, [(arguments.molecule, arguments.ns, run + 1) for run in range(arguments.runs)]))
    total, without = blocks.sum(axis=0), blocks.sum(axis=0) - blocks
    errors = np.std(KT * np.log(without[:, :1] / without), axis=0) * np.sqrt(len(blocks) - 1)
    for basin in range(1, len(total)):
        print(f"basin {basin}: {KT * np.log(total[0] / total[basin]):.2f} ± {errors[basin]:.2f} kJ/mol")


if __name__ == "__main__":
    main()
