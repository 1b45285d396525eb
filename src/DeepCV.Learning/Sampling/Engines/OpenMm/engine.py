"""The user's System in OpenMM: its masses, its temperature and its pressure."""
from __future__ import annotations

from typing import Any

import numpy as np
import openmm

# In 1/ps.
FRICTION = 1.0
# In kJ/mol for each bar nm^3.
BAR = 0.0602214076


def masses_of(system: openmm.System) -> np.ndarray:
    return np.array([system.getParticleMass(index)._value for index in range(system.getNumParticles())])


def freedom_of(system: openmm.System) -> int:
    return max(1, 3 * int(np.count_nonzero(masses_of(system))) - int(system.getNumConstraints()))


def barostats_of(system: openmm.System) -> list[Any]:
    return [force for force in system.getForces() if type(force).__name__.endswith("Barostat")]


def pressures_of(barostat: Any) -> list[float]:
    """In bar, along the axes that it scales."""
    if not hasattr(barostat, "getScaleX"):
        return [barostat.getDefaultPressure()._value]
    is_scaled = (barostat.getScaleX(), barostat.getScaleY(), barostat.getScaleZ())
    return [pressure for pressure, scales in zip(barostat.getDefaultPressure()._value, is_scaled) if scales]


def create_integrator(system: openmm.System, kelvin: float, step: float, seed: int) -> openmm.Integrator:
    integrator = openmm.LangevinMiddleIntegrator(kelvin, FRICTION, step)
    for user_of_chance in [integrator, *barostats_of(system)]:
        user_of_chance.setRandomNumberSeed(seed)
    return integrator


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
        """What a barostat adds to the energy in the Boltzmann factor. Only a ladder needs it, and that has one pressure on all axes."""
        work = 0.0
        for barostat in self.barostats:
            work += BAR * pressures_of(barostat)[0] * np.prod(np.diag(box))
            if hasattr(barostat, "getDefaultSurfaceTension"):
                work -= BAR * barostat.getDefaultSurfaceTension()._value * box[0, 0] * box[1, 1]
        return work
