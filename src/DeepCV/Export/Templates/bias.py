"""A bias in OpenMM that is a sum of one tabulated function of each CV. opes.py and metadynamics.py fill the tables."""
from __future__ import annotations

import json
import runpy
from pathlib import Path
from typing import Any, Callable, Optional

import numpy as np
import openmm

FOLDER = Path(__file__).parent
SETTINGS = json.loads("@SETTINGS@")
CVS = SETTINGS["cvs"]


def cheapest_route(particles: int) -> str:
    """The unit of cost is to copy one particle. A CustomCVForce copies all of them for each of its variables, and a bond none."""
    if SETTINGS["source"] != "xml":
        return str(SETTINGS["source"])
    costs: dict[str, int] = {"nested": particles * sum(cv["variables"] for cv in CVS)}
    if all(cv["bond"] for cv in CVS):
        # Most of this is OpenMM compiling the expression again whenever its table changes.
        costs["bond"] = sum(30 * len(cv["bond"]["atoms"]) * cv["bond"]["terms"] for cv in CVS)
    else:
        costs["numpy"] = 20_000 + particles
    return min(costs, key=lambda route: costs[route])


class Bias:
    """Make it before the Context. Change energies, in kJ/mol on grids, and then call update.

    route: "nested" and "bond" stay inside OpenMM, "numpy" calls cv.py at every step. By default the cheapest is taken.
    """

    def __init__(self, system: openmm.System, route: Optional[str] = None) -> None:
        has_box = system.usesPeriodicBoundaryConditions()
        if SETTINGS["has_box"] not in (None, has_box):
            exported = "without" if has_box else "with"
            raise ValueError(f"the CVs were exported for a system {exported} a box; export again with --box or --no-box")
        self.grids = [np.linspace(cv["low"], cv["high"], SETTINGS["bins"] + 1) for cv in CVS]
        self.energies = [np.zeros_like(grid) for grid in self.grids]
        self.route = route or cheapest_route(system.getNumParticles())
        self.engine: ThroughNumPy | InOpenMM = ThroughNumPy(self, has_box) if self.route == "numpy" else InOpenMM(self, has_box)
        self.forces = self.engine.forces
        for force in self.forces:
            system.addForce(force)

    def advance(self, context: openmm.Context, steps: int, step: Optional[Callable[[int], None]] = None) -> None:
        """Takes steps with the function given, such as Simulation.step, or else with the integrator's own."""
        self.engine.advance(context, steps, step or context.getIntegrator().step)

    def values(self, context: openmm.Context) -> np.ndarray:
        """The CVs."""
        return self.engine.values(context)

    def parts(self, values: np.ndarray) -> np.ndarray:
        """The bias on each CV."""
        return np.array([spline(grid, energy, value)[0] for grid, energy, value in zip(self.grids, self.energies, values)])

    def update(self, context: openmm.Context) -> None:
        self.engine.update(context)


def spline(grid: np.ndarray, energy: np.ndarray, value: float) -> tuple[float, float]:
    """The value and the slope of OpenMM's cubic spline, which is flat beyond the grid. Knots over 24 away count for under 1e-13."""
    spacing, place = grid[1] - grid[0], np.clip((value - grid[0]) / (grid[1] - grid[0]), 0, len(grid) - 1)
    left = min(int(place), len(grid) - 2)
    start = min(max(left - len(CURVATURES) // 2, 0), len(grid) - len(CURVATURES))
    low, high = CURVATURES[left - start:left - start + 2] @ energy[start:start + len(CURVATURES)]
    b = place - left
    a = 1 - b
    height = a * energy[left] + b * energy[left + 1] + (a**3 - a) * low + (b**3 - b) * high
    slope = energy[left + 1] - energy[left] + (1 - 3 * a**2) * low + (3 * b**2 - 1) * high
    return height, (grid[0] < value < grid[-1]) * slope / spacing


def curvatures(knots: int) -> np.ndarray:
    """From the heights of a natural spline on even knots to a sixth of its second derivatives."""
    identity, neighbours = np.eye(knots), np.eye(knots, k=1) + np.eye(knots, k=-1)
    return np.pad(np.linalg.solve((4 * identity + neighbours)[1:-1, 1:-1], (neighbours - 2 * identity)[1:-1]), ((1, 1), (0, 0)))


CURVATURES = curvatures(50)


class InOpenMM:
    """One force for each CV. Its derivative by a parameter that stays at zero is the CV."""

    def __init__(self, bias: Bias, has_box: bool) -> None:
        self.bias, self.forces, self.tables = bias, [], []
        self.probes = [f"deepcv_probe{number}" for number in range(1, len(CVS) + 1)]
        for index, (cv, probe) in enumerate(zip(CVS, self.probes)):
            force = one_bond(cv["bond"]) if bias.route == "bond" else nested(index + 1, has_box)
            force.setEnergyFunction(f"table(max({cv['low']}, min({cv['high']}, cv))) + {probe}*cv; cv={force.getEnergyFunction()}")
            force.addGlobalParameter(probe, 0)
            force.addEnergyParameterDerivative(probe)
            self.tables.append(openmm.Continuous1DFunction(bias.energies[index], cv["low"], cv["high"]))
            force.addTabulatedFunction("table", self.tables[-1])
            self.forces.append(force)

    def advance(self, context: openmm.Context, steps: int, step: Callable[[int], None]) -> None:
        step(steps)

    def values(self, context: openmm.Context) -> np.ndarray:
        groups = {force.getForceGroup() for force in self.forces}
        derivatives = context.getState(getParameterDerivatives=True, groups=groups).getEnergyParameterDerivatives()
        return np.array([derivatives[probe] for probe in self.probes])

    def update(self, context: openmm.Context) -> None:
        for force, table, energy, cv in zip(self.forces, self.tables, self.bias.energies, CVS):
            table.setFunctionParameters(energy.tolist(), cv["low"], cv["high"])
            force.updateParametersInContext(context)


def one_bond(bond: dict[str, Any]) -> openmm.Force:
    """It touches the CV's atoms alone, but OpenMM works out the whole expression for each of their coordinates."""
    force = openmm.CustomCompoundBondForce(len(bond["atoms"]), bond["energy"])
    force.addBond(bond["atoms"], [])
    force.setUsesPeriodicBoundaryConditions(bond["is_periodic"])
    return force


def nested(number: int, has_box: bool) -> openmm.Force:
    if SETTINGS["source"] == "torch":
        from openmmtorch import TorchForce
        cv = TorchForce(str(FOLDER / f"cv{number}.pt"))
        cv.setUsesPeriodicBoundaryConditions(has_box)
    else:
        cv = openmm.XmlSerializer.deserialize((FOLDER / f"cv{number}.xml").read_text())
        # With more, to work out the table for the derivative by each costs more than a second copy of the particles.
        if cv.getNumCollectiveVariables() <= 4:
            return cv
    force = openmm.CustomCVForce("inner")
    force.addCollectiveVariable("inner", cv)
    return force


class ThroughNumPy:
    """After every step, cv.py sets a force to the bias's tangent plane. That is exact, and takes about a millisecond."""

    def __init__(self, bias: Bias, has_box: bool) -> None:
        self.bias, self.has_box, self.model = bias, has_box, runpy.run_path(str(FOLDER / "cv.py"))
        self.forces = [openmm.CustomExternalForce("gx*x + gy*y + gz*z + constant")]
        for name in ("gx", "gy", "gz", "constant"):
            self.forces[0].addPerParticleParameter(name)
        for atom in self.model["INDICES"]:
            self.forces[0].addParticle(atom, [0, 0, 0, 0])

    def advance(self, context: openmm.Context, steps: int, step: Callable[[int], None]) -> None:
        for _ in range(steps):
            step(1)
            self.update(context)

    def values(self, context: openmm.Context) -> np.ndarray:
        return self.evaluate(context)[1]

    def evaluate(self, context: openmm.Context) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        state = context.getState(getPositions=True)
        positions, box = state.getPositions(asNumpy=True)._value, state.getPeriodicBoxVectors(asNumpy=True)._value
        values, gradients = self.model["evaluate"](positions, box if self.has_box else None)
        return positions[self.model["INDICES"]], values, gradients[:, self.model["INDICES"]]

    def update(self, context: openmm.Context) -> None:
        positions, values, gradients = self.evaluate(context)
        heights, slopes = np.transpose([spline(*table) for table in zip(self.bias.grids, self.bias.energies, values)])
        gradient = np.tensordot(slopes, gradients, 1)
        constant = (heights.sum() - (gradient * positions).sum()) / len(positions)
        for i, atom in enumerate(self.model["INDICES"]):
            self.forces[0].setParticleParameters(i, atom, [*gradient[i], constant])
        self.forces[0].updateParametersInContext(context)
