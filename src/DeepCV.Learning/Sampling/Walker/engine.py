"""The user's System in OpenMM: its checks, its platforms, and its temperature."""
from __future__ import annotations

import copy
import time
from pathlib import Path
from typing import Any

import numpy as np
import openmm

# In 1/ps.
FRICTION = 1.0
# In kJ/mol for each bar nm^3.
BAR = 0.0602214076


class Refusal(Exception):
    """What is wrong with the user's input, and the cure."""


def read_system(path: str) -> openmm.System:
    try:
        system = openmm.XmlSerializer.deserialize(Path(path).read_text())
    except (ValueError, openmm.OpenMMException) as error:
        raise Refusal(
            f"OpenMM {openmm.__version__} cannot read {path}: {str(error).rstrip('.')}. "
            "Write it with XmlSerializer.serialize(system), in this version of OpenMM or an older one."
        ) from error
    if not isinstance(system, openmm.System):
        raise Refusal(f"{path} holds an OpenMM {type(system).__name__}, not a System. Write it with XmlSerializer.serialize(system).")
    return system


def masses_of(system: openmm.System) -> np.ndarray:
    return np.array([system.getParticleMass(index)._value for index in range(system.getNumParticles())])


def freedom_of(system: openmm.System) -> int:
    return max(1, 3 * int(np.count_nonzero(masses_of(system))) - int(system.getNumConstraints()))


def barostats_of(system: openmm.System) -> list[Any]:
    return [force for force in system.getForces() if type(force).__name__.endswith("Barostat")]


def create_context(system: openmm.System, kelvin: float, step: float, seed: int, platform: str, threads: int) -> openmm.Context:
    integrator = openmm.LangevinMiddleIntegrator(kelvin, FRICTION, step)
    for user_of_chance in [integrator, *barostats_of(system)]:
        user_of_chance.setRandomNumberSeed(seed)
    chosen = openmm.Platform.getPlatformByName(platform)
    if platform in ("CPU", "Reference"):
        return openmm.Context(system, integrator, chosen, {"Threads": str(threads)} if platform == "CPU" else {})
    try:
        return openmm.Context(system, copy.copy(integrator), chosen, {"Precision": "mixed"})
    except openmm.OpenMMException:
        # Some GPUs have no double precision.
        return openmm.Context(system, integrator, chosen)


def place(context: openmm.Context, positions: np.ndarray, box: np.ndarray) -> None:
    context.setPeriodicBoxVectors(*box)
    context.setPositions(positions)
    context.computeVirtualSites()


class Thermostat:
    def __init__(self, context: openmm.Context) -> None:
        self.context, self.barostats = context, barostats_of(context.getSystem())

    def set(self, kelvin: float) -> None:
        self.context.getIntegrator().setTemperature(kelvin)
        for barostat in self.barostats:
            self.context.setParameter(barostat.Temperature(), kelvin)

    def work(self, box: np.ndarray) -> float:
        """What a barostat adds to the energy in the Boltzmann factor."""
        work = 0.0
        for barostat in self.barostats:
            work += BAR * np.mean(barostat.getDefaultPressure()._value) * np.prod(np.diag(box))
            if hasattr(barostat, "getDefaultSurfaceTension"):
                work -= BAR * barostat.getDefaultSurfaceTension()._value * box[0, 0] * box[1, 1]
        return work


def seconds_a_step(context: openmm.Context) -> float:
    """By forces alone, so that no time is simulated."""
    context.getState(getForces=True)
    start, count = time.perf_counter(), 0
    while count < 2 or time.perf_counter() < start + 0.05:
        context.getState(getForces=True)
        count += 1
    return (time.perf_counter() - start) / count
