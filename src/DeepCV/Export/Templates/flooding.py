"""OPES flooding (Ray et al., 2022) along cv1 in OpenMM, for a rate. A run starts near one end of cv1, and stops near the other.

    flooding = Flooding(system, barrier=@LEVEL@)     # before the Simulation is made, and anew for each run
    simulation = app.Simulation(topology, system, integrator)
    ...
    with open("COLVAR.1", "w") as colvar:
        flooding.run(simulation, 5_000_000, colvar)

Set the barrier about 10 kJ/mol below the true one. Make 20 runs or more at each of two barriers. Then:

    deepcv rates COLVAR.* --bias opes.bias --temperature @KELVIN@ --arrived 'progress > @ARRIVED@' --out rates
"""
from __future__ import annotations

import runpy
from pathlib import Path
from typing import TextIO

import numpy as np
import openmm
from openmm import app, unit

OPES = runpy.run_path(str(Path(__file__).parent / "opes.py"))
BIAS, SETTINGS = OPES["BIAS"], OPES["SETTINGS"]
BARRIER, SPARED, ARRIVED = float("@LEVEL@"), float("@SPARED@"), float("@ARRIVED@")
ENDS = float("@START@"), float("@END@")


class Flooding:
    """barrier: the most bias, in kJ/mol. No kernel is added beyond a progress of spared, and a run ends beyond one of arrived."""

    def __init__(
        self, system: openmm.System, kelvin: float = SETTINGS["kelvin"], barrier: float = BARRIER, spared: float = SPARED,
        arrived: float = ARRIVED,
    ) -> None:
        kt = (unit.MOLAR_GAS_CONSTANT_R * kelvin * unit.kelvin).value_in_unit(unit.kilojoule_per_mole)
        self.bias, self.spared, self.arrived = BIAS["Bias"](system), spared, arrived
        self.kernels = OPES["Kernels"](kt, barrier, barrier / kt, BIAS["CVS"][0]["width"], BIAS["CVS"][0]["least_width"], False)

    def run(self, simulation: app.Simulation, most_steps: int, colvar: TextIO) -> bool:
        """Writes a line at each pace, and returns whether the run has arrived. Its progress is 0 at the end of cv1 that it starts near."""
        print("#! FIELDS time cv1 progress opes.bias", file=colvar)
        first = float(self.bias.values(simulation.context)[0])
        start, end = sorted(ENDS, key=lambda value: abs(value - first))
        for pace in range(1 + most_steps // SETTINGS["pace"]):
            self.bias.energies[0][:] = self.kernels.bias(self.bias.grids[0])
            self.bias.update(simulation.context)
            if pace:
                self.bias.advance(simulation.context, SETTINGS["pace"], simulation.step)
            values = self.bias.values(simulation.context)
            time, bias = simulation.context.getState().getTime().value_in_unit(unit.picosecond), self.bias.parts(values)[0]
            progress = (values[0] - start) / (end - start)
            print(f"{time:.4f} {values[0]:.6f} {progress:.6f} {bias:.6f}", file=colvar)
            if progress > self.arrived:
                return True
            if pace and progress < self.spared:
                self.kernels.add(values[0], np.exp(bias / self.kernels.kt))
        return False
