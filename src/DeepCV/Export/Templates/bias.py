"""A bias in OpenMM that is a sum of one tabulated function of each CV. opes.py and metadynamics.py fill the tables."""
from __future__ import annotations

import ctypes
import functools
import json
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Callable, Optional

import numpy as np
import openmm

FOLDER = Path(__file__).parent
SETTINGS = json.loads("@SETTINGS@")
CVS = SETTINGS["cvs"]
# Of a grid's range. OpenMM's last knot may round to below the end, and beyond that knot it gives zero or aborts.
MARGIN = 1e-6


def cheapest_route(particles: int, platform: str, pace: float) -> str:
    """The costs are µs a step, as measured on one core. A GPU waits for each variable of a CustomCVForce, and takes a new table at once."""
    if SETTINGS["source"] == "numpy" and compiled() is not None:
        return "compiled"
    if SETTINGS["source"] != "xml":
        return str(SETTINGS["source"])
    if not any(cv["bond"] for cv in CVS):
        return "nested"
    if platform not in ("CPU", "Reference"):
        return "bond"
    # Each variable copies all particles. A bond's expression is compiled again whenever its table changes.
    nested = sum(cv["variables"] for cv in CVS if cv["bond"]) * ((100 if platform == "CPU" else 5) + 0.03 * particles)
    bond = sum(len(cv["bond"]["atoms"]) * cv["bond"]["terms"] for cv in CVS if cv["bond"]) * (0.5 + 5500 / pace)
    return "bond" if bond < nested else "nested"


@functools.lru_cache(maxsize=None)
def compiled() -> Optional[ctypes.CDLL]:
    """bias.c, built by the compiler that CC names or else by cc. None if that fails."""
    with tempfile.TemporaryDirectory() as scratch:
        call = [*os.environ.get("CC", "cc").split(), "-O2", "-shared", "-fPIC", str(FOLDER / "bias.c"), "-o", f"{scratch}/bias.so", "-lm"]
        try:
            subprocess.run(call, check=True, capture_output=True)
            return ctypes.CDLL(f"{scratch}/bias.so")
        except (OSError, subprocess.CalledProcessError):
            print(f"{call[0]} could not compile {FOLDER / 'bias.c'}, so the bias is computed in NumPy, which is slow.", file=sys.stderr)
            return None


def default_platform() -> str:
    """The one that OpenMM takes when it is given none."""
    platforms = [openmm.Platform.getPlatform(index) for index in range(openmm.Platform.getNumPlatforms())]
    return str(max(platforms, key=lambda platform: float(platform.getSpeed())).getName())


class Bias:
    """Make it before the Context. Change energies, in kJ/mol on grids, and then call update.

    route: "nested" and "bond" stay inside OpenMM; "compiled" calls bias.c at every step, and "numpy" cv.py. By default the cheapest is
    taken, for the name of the platform and the pace, which is the number of steps between updates.
    """

    def __init__(
        self, system: openmm.System, route: Optional[str] = None, platform: Optional[str] = None, pace: float = SETTINGS["pace"],
    ) -> None:
        has_box = system.usesPeriodicBoundaryConditions()
        if SETTINGS["has_box"] not in (None, has_box):
            exported = "without" if has_box else "with"
            raise ValueError(f"the CVs were exported for a system {exported} a box; export again with --box or --no-box")
        self.grids = [np.linspace(cv["low"], cv["high"], SETTINGS["bins"] + 1) for cv in CVS]
        self.energies = [np.zeros_like(grid) for grid in self.grids]
        self.route = route or cheapest_route(system.getNumParticles(), platform or default_platform(), pace)
        kinds: dict[str, Callable[[Bias, openmm.System], ThroughNumPy | InOpenMM]] = {"numpy": ThroughNumPy, "compiled": ThroughC}
        self.engine = kinds.get(self.route, InOpenMM)(self, system)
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

    def update(self, context: Optional[openmm.Context]) -> None:
        """Without a Context, the energies are those that the next one is made with."""
        self.engine.update(context)


def spline(grid: np.ndarray, energy: np.ndarray, value: float) -> tuple[float, float]:
    """The value and the slope of OpenMM's cubic spline, which is flat beyond the grid. Knots over 24 away count for under 1e-13."""
    spacing, bins = grid[1] - grid[0], len(grid) - 1
    place = min(max((value - grid[0]) / spacing, MARGIN * bins), (1 - MARGIN) * bins)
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

    def __init__(self, bias: Bias, system: openmm.System) -> None:
        self.bias, self.forces, self.tables, self.applied = bias, [], [], np.array(bias.energies)
        has_box = system.usesPeriodicBoundaryConditions()
        self.probes = [f"deepcv_probe{number}" for number in range(1, len(CVS) + 1)]
        for index, (cv, probe) in enumerate(zip(CVS, self.probes)):
            force = one_bond(cv["bond"]) if bias.route == "bond" and cv["bond"] else nested(index + 1, has_box)
            margin = MARGIN * (cv["high"] - cv["low"])
            on_grid = f"max({cv['low'] + margin}, min({cv['high'] - margin}, cv))"
            force.setEnergyFunction(f"table({on_grid}) + {probe}*cv; cv={force.getEnergyFunction()}")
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

    def update(self, context: Optional[openmm.Context]) -> None:
        for force, table, energy, applied, cv in zip(self.forces, self.tables, self.bias.energies, self.applied, CVS):
            if not np.array_equal(energy, applied):
                applied[:] = energy
                table.setFunctionParameters(energy.tolist(), cv["low"], cv["high"])
                if context is not None:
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
    """After every step, cv.py sets a force to the bias's tangent plane. That is exact, and takes about a millisecond.

    A GPU holds molecules in other periodic images than it reports. So in a box, each atom's share of the plane is the difference of its
    squared distances to two points, which lie REACH nm behind it and ahead of it along its gradient.
    """

    REACH = 0.25

    def __init__(self, bias: Bias, system: openmm.System) -> None:
        self.bias, self.has_box, self.model = bias, system.usesPeriodicBoundaryConditions(), runpy.run_path(str(FOLDER / "cv.py"))
        squares = "periodicdistance(x, y, z, px-ux, py-uy, pz-uz)^2 - periodicdistance(x, y, z, px+ux, py+uy, pz+uz)^2"
        along = f"({squares})/4" if self.has_box else "(ux*(x-px) + uy*(y-py) + uz*(z-pz))"
        self.forces = [openmm.CustomExternalForce(f"steepness*{along} + constant")]
        for name in ("px", "py", "pz", "ux", "uy", "uz", "steepness", "constant"):
            self.forces[0].addPerParticleParameter(name)
        for atom in self.model["INDICES"]:
            self.forces[0].addParticle(atom, [0, 0, 0, self.REACH, 0, 0, 0, 0])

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

    def update(self, context: Optional[openmm.Context]) -> None:
        if context is None:
            return
        positions, values, gradients = self.evaluate(context)
        heights, slopes = np.transpose([spline(*table) for table in zip(self.bias.grids, self.bias.energies, values)])
        gradient = np.tensordot(slopes, gradients, 1)
        sizes = np.linalg.norm(gradient, axis=1, keepdims=True)
        directions = np.where(sizes > 0, gradient / np.maximum(sizes, 1e-300), [1, 0, 0])
        rows = np.hstack([positions, self.REACH * directions, sizes / self.REACH, 0 * sizes + heights.sum() / len(sizes)])
        for i, (atom, row) in enumerate(zip(self.model["INDICES"], rows.tolist())):
            self.forces[0].setParticleParameters(i, atom, row)
        self.forces[0].updateParametersInContext(context)


class Tangent(ctypes.Structure):
    """That of bias.c."""

    _fields_ = [
        ("knots", ctypes.c_int), ("reach", ctypes.c_double),
        *((name, ctypes.c_void_p) for name in ("indices", "ends", "heights", "curvatures", "values", "rows", "changed")),
    ]


class ThroughC(ThroughNumPy):
    """The same plane, from bias.c."""

    def __init__(self, bias: Bias, system: openmm.System) -> None:
        super().__init__(bias, system)
        library = compiled()
        if library is None:
            raise ValueError("the compiled route needs a C compiler; install one, or name it in the variable CC")
        self.tangent = library.cv_tangent
        self.tangent.argtypes = [ctypes.c_void_p] * 3
        self.atoms = [int(atom) for atom in self.model["INDICES"]]
        self.indices, self.changed = np.array(self.atoms, np.intc), np.zeros(len(self.atoms), np.intc)
        self.ends = np.array([grid[[0, -1]] for grid in bias.grids])
        self.heights, self.curvatures = np.array(bias.energies), np.array(bias.energies)
        self.cvs, self.rows, self.curving = np.zeros(len(CVS)), np.zeros((len(self.atoms), 8)), curvatures(len(bias.grids[0])).T
        arrays = (self.indices, self.ends, self.heights, self.curvatures, self.cvs, self.rows, self.changed)
        self.shared = Tangent(len(bias.grids[0]), self.REACH, *(array.ctypes.data for array in arrays))
        self.positions, self.box, self.each_row = np.zeros((system.getNumParticles(), 3)), np.zeros((3, 3)), list(self.rows)
        self.arguments = ctypes.addressof(self.shared), self.positions.ctypes.data, self.box.ctypes.data if self.has_box else None

    def advance(self, context: openmm.Context, steps: int, step: Callable[[int], None]) -> None:
        for _ in range(steps):
            step(1)
            self.follow(context)

    def values(self, context: openmm.Context) -> np.ndarray:
        self.follow(context)
        return self.cvs.copy()

    def update(self, context: Optional[openmm.Context]) -> None:
        self.heights[:] = self.bias.energies
        self.curvatures[:] = self.heights @ self.curving
        if context is not None:
            self.follow(context)

    def follow(self, context: openmm.Context) -> None:
        state, force = context.getState(getPositions=True), self.forces[0]
        # getPositions would spend longer on units than a small system does on a step.
        state._getVectorAsNumpy(openmm.State.Positions, self.positions)
        if self.has_box:
            self.box[:] = state.getPeriodicBoxVectors(asNumpy=True)._value
        for i in self.changed[:self.tangent(*self.arguments)].tolist():
            force.setParticleParameters(i, self.atoms[i], self.each_row[i])
        force.updateParametersInContext(context)
