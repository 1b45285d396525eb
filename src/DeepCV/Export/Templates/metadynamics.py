"""Well-tempered metadynamics along cv1 in OpenMM. The hill width and the grid come from its range in the training data.

    bias = Metadynamics(system)                 # before the Simulation is made
    simulation = app.Simulation(topology, system, integrator)
    ...
    with open("COLVAR", "w") as colvar:
        bias.run(simulation, 500_000, colvar)   # then: deepcv fes, or deepcv train, with --bias metad.rbias
"""
from __future__ import annotations

import runpy
from pathlib import Path
from typing import TextIO

import numpy as np
import openmm
from openmm import app, unit

SOURCE = Path(__file__).parent / "@SOURCE@"
HAS_BOX = "@HAS_BOX@"
WIDTH, LOW, HIGH, BINS = "@WIDTH@", "@LOW@", "@HIGH@", "@BINS@"
KELVIN, HEIGHT, BIAS_FACTOR, PACE = "@KELVIN@", "@HEIGHT@", "@FACTOR@", "@PACE@"


class Metadynamics:
    def __init__(self, system: openmm.System, kelvin: float = KELVIN) -> None:
        if HAS_BOX is not None and HAS_BOX != system.usesPeriodicBoundaryConditions():
            raise ValueError(f"cv1 was exported for a system {'with' if HAS_BOX else 'without'} a box; export again with --box or --no-box")
        self.kt = (unit.MOLAR_GAS_CONSTANT_R * kelvin * unit.kelvin).value_in_unit(unit.kilojoule_per_mole)
        self.grid, self.energy = np.linspace(LOW, HIGH, BINS + 1), np.zeros(BINS + 1)
        self.bias = (ThroughNumPy if SOURCE.suffix == ".py" else InOpenMM)(self.grid, self.energy)
        self.force = self.bias.force
        system.addForce(self.force)
        if SOURCE.suffix == ".pt":
            self.bias.cv1.setUsesPeriodicBoundaryConditions(system.usesPeriodicBoundaryConditions())

    def run(self, simulation: app.Simulation, steps: int, colvar: TextIO) -> None:
        """Takes the steps, and writes a line for each hill. metad.rbias is the bias less its offset c(t) (Tiwary and Parrinello, 2015)."""
        if colvar.tell() == 0:
            print("#! FIELDS time cv1 metad.rbias", file=colvar)
        for _ in range(steps // PACE):
            cv1 = self.bias.advance(simulation)
            here, scaled = np.interp(cv1, self.grid, self.energy, 0, 0), self.energy / (self.kt * (BIAS_FACTOR - 1))
            offset = self.kt * (np.logaddexp.reduce(BIAS_FACTOR * scaled) - np.logaddexp.reduce(scaled))
            time = simulation.context.getState().getTime().value_in_unit(unit.picosecond)
            print(f"{time:.4f} {cv1:.6f} {here - offset:.6f}", file=colvar)
            self.energy += HEIGHT * np.exp(-here / (self.kt * (BIAS_FACTOR - 1)) - ((self.grid - cv1) / WIDTH) ** 2 / 2)
            self.bias.update(simulation.context)


class InOpenMM:
    """The bias as a tabulated function of a force whose energy is cv1."""

    def __init__(self, grid: np.ndarray, energy: np.ndarray) -> None:
        if SOURCE.suffix == ".pt":
            from openmmtorch import TorchForce
            self.cv1 = TorchForce(str(SOURCE))
        else:
            self.cv1 = openmm.XmlSerializer.deserialize(SOURCE.read_text())
        self.arguments = energy, grid[0], grid[-1]
        self.table, self.force = openmm.Continuous1DFunction(*self.arguments), openmm.CustomCVForce("bias(cv1)")
        self.force.addCollectiveVariable("cv1", self.cv1)
        self.force.addTabulatedFunction("bias", self.table)

    def advance(self, simulation: app.Simulation) -> float:
        simulation.step(PACE)
        return self.force.getCollectiveVariableValues(simulation.context)[0]

    def update(self, context: openmm.Context) -> None:
        self.table.setFunctionParameters(*self.arguments)
        self.force.updateParametersInContext(context)


class ThroughNumPy:
    """For a model that OpenMM cannot hold: after every step, cv.py sets a force to the bias's tangent plane. That is exact, but slow."""

    def __init__(self, grid: np.ndarray, energy: np.ndarray) -> None:
        self.grid, self.energy, self.model = grid, energy, runpy.run_path(str(SOURCE))
        self.force = openmm.CustomExternalForce("gx*x + gy*y + gz*z + constant")
        for name in ("gx", "gy", "gz", "constant"):
            self.force.addPerParticleParameter(name)
        for atom in self.model["INDICES"]:
            self.force.addParticle(atom, [0, 0, 0, 0])

    def advance(self, simulation: app.Simulation) -> float:
        for _ in range(PACE):
            simulation.step(1)
            cv1 = self.update(simulation.context)
        return cv1

    def update(self, context: openmm.Context) -> float:
        state, atoms = context.getState(getPositions=True), self.model["INDICES"]
        positions, box = state.getPositions(asNumpy=True)._value, state.getPeriodicBoxVectors(asNumpy=True)._value
        (cv1, *_), (gradient, *_) = self.model["evaluate"](positions, box if HAS_BOX else None)
        gradient = gradient * np.interp(cv1, self.grid, np.gradient(self.energy, self.grid), 0, 0)
        constant = (np.interp(cv1, self.grid, self.energy, 0, 0) - (gradient * positions).sum()) / len(atoms)
        for i, atom in enumerate(atoms):
            self.force.setParticleParameters(i, atom, [*gradient[atom], constant])
        self.force.updateParametersInContext(context)
        return cv1
