"""Compare cv.py, and in OpenMM each serialised force, with DeepCV on a frame of the training data."""
import json
from pathlib import Path

import numpy as np

import cv

folder = Path(__file__).parent
reference = json.loads((folder / "reference.json").read_text())
used, expected = reference["indices"], np.array(reference["values"])
compact = np.reshape(reference["inputs"], (len(used), -1))
inputs = np.zeros((reference["total"], compact.shape[1]))
inputs[used] = compact
cell = np.reshape(reference["cell"], (3, 3)) if reference["cell"] else None


def agrees(name: str, index: int, value: float, gradient: np.ndarray) -> bool:
    print(f"{name}, cv{index + 1}: expected {expected[index]:.9g}, found {value:.9g}")
    wanted = np.reshape(reference["gradient"], (len(expected), -1))[index]
    return np.isclose(value, expected[index], rtol=1e-6) and np.allclose(gradient[used].ravel(), wanted, atol=1e-6 * np.abs(wanted).max())


def in_openmm(path: Path) -> tuple[float, np.ndarray]:
    import openmm
    system = openmm.System()
    for _ in inputs:
        system.addParticle(1)
    system.setDefaultPeriodicBoxVectors(*(100 * np.eye(3) if cell is None else openmm.app.internal.unitcell.reducePeriodicBoxVectors(cell)))
    system.addForce(openmm.XmlSerializer.deserialize(path.read_text()))
    context = openmm.Context(system, openmm.VerletIntegrator(1), openmm.Platform.getPlatformByName("Reference"))
    context.setPositions(cv.made_whole(inputs, cell))
    state = context.getState(getEnergy=True, getForces=True)
    return state.getPotentialEnergy()._value, -state.getForces(asNumpy=True)._value


results = [agrees("cv.py", index, *result) for index, result in enumerate(zip(*cv.evaluate(inputs, cell)))]
if (folder / "cv1.xml").exists():
    import openmm.app  # noqa: F401
    results += [agrees("OpenMM", index, *in_openmm(folder / f"cv{index + 1}.xml")) for index in range(len(expected))]
print("OK" if all(results) else "MISMATCH")
raise SystemExit(not all(results))
