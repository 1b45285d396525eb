"""OPES (Invernizzi and Parrinello, 2020 and 2022) along every CV in OpenMM. Each has its own bias, so their number costs little.

    opes = Opes(system)                         # before the Simulation is made; explore=True finds states sooner
    simulation = app.Simulation(topology, system, integrator)
    ...
    with open("COLVAR", "w") as colvar:
        opes.run(simulation, 500_000, colvar)   # then: deepcv states, fes or train, with --bias opes.bias
"""
from __future__ import annotations

import runpy
from pathlib import Path
from typing import Optional, TextIO

import numpy as np
import openmm
from openmm import app, unit

BIAS = runpy.run_path(str(Path(__file__).parent / "bias.py"))
SETTINGS = BIAS["SETTINGS"]


class Kernels:
    """The estimate of one CV's distribution, and the bias that follows from it, as in PLUMED's OPES_METAD and OPES_METAD_EXPLORE."""

    def __init__(self, kt: float, barrier: float, factor: float, width: float, least_width: float, explore: bool) -> None:
        if factor <= 1:
            raise ValueError(f"the bias factor, {factor}, must be above 1, as the barrier must be above kT")
        self.kt, self.least_width, self.explore, height = kt, least_width, explore, barrier / kt
        self.prefactor = factor - 1 if explore else 1 - 1 / factor
        self.epsilon = np.exp(-height / self.prefactor)
        self.at_cutoff = np.exp(-height) if explore else self.epsilon
        self.width = width * factor**0.5 if explore else width
        # Of the weights and of their squares, and the count of kernels. Each starts from one imagined kernel.
        self.sums = np.array([np.exp(-height), np.exp(-2 * height), 1])
        # A row for each: height, centre, width.
        self.kernels = np.zeros((0, 3))

    def density(self, values: np.ndarray) -> np.ndarray:
        heights, centres, widths = self.kernels.T
        shapes = np.exp(-np.minimum(((values[:, None] - centres) / widths) ** 2 / 2, 700)) - self.at_cutoff
        return np.asarray(np.maximum(shapes, 0) @ heights)

    def bias(self, values: np.ndarray) -> np.ndarray:
        share = self.density(values) / self.density(self.kernels[:, 1]).mean() if len(self.kernels) else 0 * values
        return np.asarray(self.prefactor * self.kt * np.log(share + self.epsilon))

    def add(self, value: float, weight: float) -> None:
        """Deposits a kernel. The weight is exp(V / kT) for the bias V that acted."""
        self.sums += [weight, weight**2, 1]
        size = self.sums[2] if self.explore else (1 + self.sums[0]) ** 2 / (1 + self.sums[1])
        width = max(self.width * (0.75 * size) ** -0.2, self.least_width)
        kernel = np.array([(1 if self.explore else weight) * self.width / width, value, width])
        while kernel[0] > 0 and len(self.kernels):
            distances = np.abs(kernel[1] - self.kernels[:, 1]) / self.kernels[:, 2]
            if distances.min() >= 1:
                break
            kernel, self.kernels = merged(kernel, self.kernels[distances.argmin()]), np.delete(self.kernels, distances.argmin(), axis=0)
        if kernel[0] > 0:
            self.kernels = np.vstack([self.kernels, kernel])


def merged(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One kernel with the height, mean and variance of two."""
    heights, centres, widths = np.transpose([first, second])
    centre = heights @ centres / heights.sum()
    return np.array([heights.sum(), centre, np.sqrt(heights @ (widths**2 + (centres - centre) ** 2) / heights.sum())])


class Opes:
    """barrier: the highest to cross, in kJ/mol. softness widens the kernels, for a gentler force. bias.py explains the rest."""

    def __init__(
        self, system: openmm.System, kelvin: float = SETTINGS["kelvin"], barrier: float = SETTINGS["barrier"], explore: bool = False,
        softness: float = 1, route: Optional[str] = None, platform: Optional[str] = None, pace: float = SETTINGS["pace"],
    ) -> None:
        kt = (unit.MOLAR_GAS_CONSTANT_R * kelvin * unit.kelvin).value_in_unit(unit.kilojoule_per_mole)
        self.bias = BIAS["Bias"](system, route, platform, pace)
        factor = barrier / kt if explore else SETTINGS["factor"]
        self.kernels = [Kernels(kt, barrier, factor, softness * cv["width"], softness * cv["least_width"], explore) for cv in BIAS["CVS"]]

    def run(self, simulation: app.Simulation, steps: int, colvar: TextIO, frozen: bool = False) -> None:
        """Takes the steps, and writes a line at each pace. opes.bias is the sum over the CVs. A frozen bias gives exact weights."""
        if colvar.tell() == 0:
            print("#! FIELDS time", *(f"cv{number + 1}" for number in range(len(self.kernels))), "opes.bias", file=colvar)
        if not frozen:
            self.apply(simulation.context)
        for _ in range(steps // SETTINGS["pace"]):
            self.bias.advance(simulation.context, SETTINGS["pace"], simulation.step)
            values = self.bias.values(simulation.context)
            time = simulation.context.getState().getTime().value_in_unit(unit.picosecond)
            print(f"{time:.4f}", *(f"{number:.6f}" for number in [*values, self.bias.parts(values).sum()]), file=colvar)
            if not frozen:
                self.deposit(values)
                self.apply(simulation.context)

    def deposit(self, values: np.ndarray, other_weight: float = 1) -> None:
        """other_weight undoes any further change of the ensemble, such as of its temperature. The forces change only with apply."""
        for kernels, value, part in zip(self.kernels, values, self.bias.parts(values)):
            kernels.add(value, other_weight * np.exp(part / kernels.kt))

    def apply(self, context: Optional[openmm.Context]) -> None:
        for kernels, grid, energy in zip(self.kernels, self.bias.grids, self.bias.energies):
            energy[:] = kernels.bias(grid)
        self.bias.update(context)
