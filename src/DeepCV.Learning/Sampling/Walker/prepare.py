"""Checks a System against its structure, relaxes that, and chooses a platform. usage: prepare.py FOLDER, which holds request.json.

It writes start.npz and answer.json, or refusal.txt.
"""
from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import openmm

import engine
from engine import Refusal

# In amu. Repartitioning makes a hydrogen no heavier, and leaves a methyl carbon heavier.
HEAVIEST_HYDROGEN = 4.5
# In nm, how far a bond may be from its length at rest.
MOST_STRETCH = 0.1


def check_atoms(system: openmm.System, request: dict[str, Any]) -> None:
    masses, labels, files = engine.masses_of(system), request["labels"], f"{request['system']} does not fit {request['structure']}"
    cure = "Give the structure that the System was made from, with its hydrogens, solvent and extra particles in their order."
    if len(masses) != len(labels):
        raise Refusal(f"{files}: it has {len(masses):,} particles for {len(labels):,} atoms. {cure}")
    for index, (mass, element) in enumerate(zip(masses, request["elements"])):
        if mass > HEAVIEST_HYDROGEN and element == "H":
            raise Refusal(f"{files}: atom {index + 1}, {labels[index]}, is a hydrogen, but its particle weighs {mass:.4g} amu. {cure}")
    bonds = [system.getConstraintParameters(index) for index in range(system.getNumConstraints())]
    for force in system.getForces():
        if isinstance(force, openmm.HarmonicBondForce) and not force.usesPeriodicBoundaryConditions():
            # Weak springs are restraints, which may start far from rest.
            bonds += [bond[:3] for bond in map(force.getBondParameters, range(force.getNumBonds())) if bond[3]._value > 50_000]
    positions = np.reshape(request["positions"], (-1, 3))
    for a, b, length in bonds:
        distance = np.linalg.norm(positions[a] - positions[b])
        if abs(distance - length._value) > MOST_STRETCH:
            raise Refusal(
                f"{files}: atoms {a + 1} and {b + 1}, {labels[a]} and {labels[b]}, are {distance:.3g} nm apart, but have a bond of "
                f"{length._value:.3g} nm. {cure} Its molecules must be whole."
            )


def check_forces(system: openmm.System, path: str) -> None:
    for force in system.getForces():
        name = type(force).__name__
        if name == "DrudeForce":
            raise Refusal(
                f"{path} is a Drude model, which sample cannot run, since its Drude particles need a cold thermostat of their own. "
                "Simulate it yourself, and give the frames to train or states."
            )
        if name in ("AndersenThermostat", "MonteCarloFlexibleBarostat"):
            raise Refusal(f"{path} has a {name}, which cannot run with the Langevin thermostat and its changing temperature. Leave it out.")


def usual_step(system: openmm.System) -> float:
    """In ps: 4 fs for heavy hydrogens on fixed bonds, 2 fs for fixed bonds, and otherwise 1 fs."""
    masses = engine.masses_of(system)
    lightest = masses[masses > 0].min()
    if system.getNumConstraints() == 0:
        return 0.001 if lightest < HEAVIEST_HYDROGEN else 0.002
    return 0.004 if lightest > 2.5 else 0.002


def contexts(system: openmm.System, request: dict[str, Any], box: np.ndarray) -> list[tuple[float, str, openmm.Context]]:
    """Each platform that can run the System, with its time for a step."""
    names = [openmm.Platform.getPlatform(index).getName() for index in range(openmm.Platform.getNumPlatforms())]
    wanted = request["platform"]
    chosen = [name for name in names if name.lower() == (wanted or name).lower()]
    if not chosen:
        raise Refusal(f"OpenMM {openmm.__version__} has no platform '{wanted}' here, only {', '.join(names)}. Change `Platform`.")
    if len(chosen) > 1 and system.getNumParticles() > 1000:
        chosen.remove("Reference")
    found, failures = [], []
    for name in chosen:
        try:
            context = engine.create_context(system, request["kelvin"], 0.001, 1, name, request["threads"])
            engine.place(context, np.reshape(request["positions"], (-1, 3)), box)
            found.append((engine.seconds_a_step(context), name, context))
        except openmm.OpenMMException as error:
            failures.append(f"On {name}: {str(error).rstrip('.')}.")
    if not found:
        raise Refusal(f"OpenMM cannot run {request['system']} from {request['structure']}. {' '.join(failures)}")
    return found


def prepare(folder: Path) -> None:
    request = json.loads((folder / "request.json").read_text())
    system = engine.read_system(request["system"])
    check_atoms(system, request)
    check_forces(system, request["system"])
    has_box = system.usesPeriodicBoundaryConditions()
    box = np.array([vector._value for vector in system.getDefaultPeriodicBoxVectors()])
    if has_box and request["cell"]:
        from openmm.app.internal.unitcell import reducePeriodicBoxVectors
        box = np.array(reducePeriodicBoxVectors([openmm.Vec3(*row) for row in np.reshape(request["cell"], (3, 3))])._value)
    _, platform, context = min(contexts(system, request, box), key=lambda timed: timed[0])
    if not np.isfinite(context.getState(getEnergy=True).getPotentialEnergy()._value):
        raise Refusal(f"The energy of {request['structure']} under {request['system']} is not finite. Look for atoms in one place.")
    openmm.LocalEnergyMinimizer.minimize(context, 10, 200)
    state = context.getState(getEnergy=True, getPositions=True)
    np.savez(folder / "start.npz", positions=state.getPositions(asNumpy=True)._value, box=box, lowest=state.getPotentialEnergy()._value)
    answer = dict(
        version=openmm.__version__, platform=platform, has_box=has_box, has_barostat=bool(engine.barostats_of(system)),
        freedom=engine.freedom_of(system), step=usual_step(system),
    )
    (folder / "answer.json").write_text(json.dumps(answer))


if __name__ == "__main__":
    try:
        prepare(Path(sys.argv[1]))
    except Refusal as refusal:
        (Path(sys.argv[1]) / "refusal.txt").write_text(str(refusal), encoding="utf-8")
