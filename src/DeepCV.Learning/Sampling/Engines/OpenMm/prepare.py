"""Checks a System against its structure, relaxes that, and chooses a platform. usage: prepare.py FOLDER, which holds request.json.

It writes system.xml, start.npz and answer.json, or refusal.txt.
"""
from __future__ import annotations

import json
import os
import shutil
import sys
from pathlib import Path
from typing import Any

import numpy as np
import openmm

import engine
import platforms
import systems
from systems import Refusal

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


def usual_step(system: openmm.System, water: list[int]) -> float:
    """In ps: 4 fs for heavy hydrogens on fixed bonds, 2 fs for fixed bonds, and otherwise 1 fs. Rigid water allows any of those."""
    masses, pairs = engine.masses_of(system), [system.getConstraintParameters(index)[:2] for index in range(system.getNumConstraints())]
    holds = np.bincount(np.ravel(pairs).astype(int), minlength=len(masses))
    counts = masses > 0
    counts[[atom for atom in water if holds[atom] >= 2]] = False
    if (masses[counts & (holds == 0)] < HEAVIEST_HYDROGEN).any():
        return 0.001
    held = masses[counts & (holds > 0)]
    return 0.004 if len(held) and held.min() > 2.5 else 0.002


def box_of(request: dict[str, Any]) -> np.ndarray | None:
    """The structure's cell, in OpenMM's reduced form."""
    if not request["cell"]:
        return None
    from openmm.app.internal.unitcell import reducePeriodicBoxVectors
    return np.array(reducePeriodicBoxVectors([openmm.Vec3(*row) for row in np.reshape(request["cell"], (3, 3))])._value)


def choose_context(system: openmm.System, request: dict[str, Any], box: np.ndarray) -> tuple[openmm.Context, list[str]]:
    """With a warning for each GPU platform that failed."""
    wanted = request["platform"]
    among = [name for name in platforms.names() if name.lower() == (wanted or name).lower()]
    if not among:
        known = ", ".join(platforms.names())
        raise Refusal(f"OpenMM {openmm.__version__} has no platform '{wanted}' here, only {known}. Change `Platform`.")
    context, failures = platforms.fastest(system, np.reshape(request["positions"], (-1, 3)), box, among)
    if context is None:
        causes = " ".join(f"On {name}: {cause}." for name, cause in failures.items())
        raise Refusal(f"OpenMM cannot run {request['system']} from {request['structure']}. {causes}")
    chosen = context.getPlatform().getName()
    return context, [f"OpenMM's {name} platform failed ({cause}), so {chosen} is used." for name, cause in failures.items()]


def prepare(folder: Path) -> None:
    request = json.loads((folder / "request.json").read_text())
    os.environ["OMP_NUM_THREADS"] = str(request["threads"])
    box, notes = box_of(request), []
    if request["kind"] == "xml":
        system = systems.read_xml(request["system"])
        shutil.copyfile(request["system"], folder / "system.xml")
    else:
        system, assumed = systems.from_topology(request, box)
        notes.append(assumed)
        (folder / "system.xml").write_text(openmm.XmlSerializer.serialize(system))
    check_atoms(system, request)
    check_forces(system, request["system"])
    has_box = system.usesPeriodicBoundaryConditions()
    if box is None or not has_box:
        box = np.array([vector._value for vector in system.getDefaultPeriodicBoxVectors()])
    # A GPU's kernels are built for the default box, and one that is rectangular cannot become triclinic.
    system.setDefaultPeriodicBoxVectors(*box)
    context, warnings = choose_context(system, request, box)
    if not np.isfinite(context.getState(getEnergy=True).getPotentialEnergy()._value):
        raise Refusal(f"The energy of {request['structure']} under {request['system']} is not finite. Look for atoms in one place.")
    openmm.LocalEnergyMinimizer.minimize(context, 10, 200)
    state = context.getState(getEnergy=True, getPositions=True)
    np.savez(folder / "start.npz", positions=state.getPositions(asNumpy=True)._value, box=box, lowest=state.getPotentialEnergy()._value)
    is_strained = any(len(set(engine.pressures_of(barostat))) > 1 for barostat in engine.barostats_of(system))
    answer = dict(
        version=openmm.__version__, platform=context.getPlatform().getName(), devices=platforms.devices(context), has_box=has_box,
        has_barostat=bool(engine.barostats_of(system)), freedom=engine.freedom_of(system), step=usual_step(system, request["water"]),
        why_no_heat="the barostat's pressures differ between axes, so no energy relates two temperatures" if is_strained else None,
        notes=notes, warnings=warnings,
    )
    (folder / "answer.json").write_text(json.dumps(answer))


if __name__ == "__main__":
    try:
        prepare(Path(sys.argv[1]))
    except Refusal as refusal:
        (Path(sys.argv[1]) / "refusal.txt").write_text(str(refusal), encoding="utf-8")
