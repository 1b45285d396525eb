"""Well-tempered metadynamics along every CV in OpenMM. Each has its own hills, whose width comes from its range in the training data.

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

BIAS = runpy.run_path(str(Path(__file__).parent / "bias.py"))
KELVIN, HEIGHT, BIAS_FACTOR, PACE = (BIAS["SETTINGS"][key] for key in ("kelvin", "height", "factor", "pace"))


class Metadynamics:
    def __init__(self, system: openmm.System, kelvin: float = KELVIN) -> None:
        self.kt = (unit.MOLAR_GAS_CONSTANT_R * kelvin * unit.kelvin).value_in_unit(unit.kilojoule_per_mole)
        self.bias = BIAS["Bias"](system)
        self.force, self.grid, self.energy = self.bias.forces[0], self.bias.grids[0], self.bias.energies[0]

    def run(self, simulation: app.Simulation, steps: int, colvar: TextIO) -> None:
        """Takes the steps, and writes a line at each pace.

        metad.rbias is the sum of the biases, each less its offset c(t) (Tiwary and Parrinello, 2015).
        """
        bias, tempering = self.bias, self.kt * (BIAS_FACTOR - 1)
        if colvar.tell() == 0:
            print("#! FIELDS time cv1 metad.rbias", *(f"cv{index + 1}" for index in range(1, len(bias.grids))), file=colvar)
        for _ in range(steps // PACE):
            bias.advance(simulation.context, PACE, simulation.step)
            values = bias.values(simulation.context)
            parts, scaled = bias.parts(values), np.array(bias.energies) / tempering
            offsets = self.kt * (np.logaddexp.reduce(BIAS_FACTOR * scaled, axis=1) - np.logaddexp.reduce(scaled, axis=1))
            time = simulation.context.getState().getTime().value_in_unit(unit.picosecond)
            print(f"{time:.4f}", *(f"{number:.6f}" for number in [values[0], (parts - offsets).sum(), *values[1:]]), file=colvar)
            for cv, grid, energy, value, here in zip(BIAS["CVS"], bias.grids, bias.energies, values, parts):
                energy += HEIGHT * np.exp(-here / tempering - ((grid - value) / cv["width"]) ** 2 / 2)
            bias.update(simulation.context)
