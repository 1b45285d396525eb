"""Reads a System from its XML, or makes one from an Amber or GROMACS topology."""
from __future__ import annotations

import pickle
import re
from pathlib import Path
from typing import Any

import numpy as np
import openmm

# In nm and bar.
CUTOFF, PRESSURE = 1.0, 1.0


class Refusal(Exception):
    """What is wrong with the user's input, and the cure."""


def read_xml(path: str) -> openmm.System:
    try:
        text = Path(path).read_text()
        check_functions(text, path)
        system = openmm.XmlSerializer.deserialize(text)
    except (ValueError, openmm.OpenMMException) as error:
        raise Refusal(
            f"OpenMM {openmm.__version__} cannot read {path}: {str(error).rstrip('.')}. "
            "Write it with XmlSerializer.serialize(system), in this version of OpenMM or an older one."
        ) from error
    if not isinstance(system, openmm.System):
        raise Refusal(f"{path} holds an OpenMM {type(system).__name__}, not a System. Write it with XmlSerializer.serialize(system).")
    return system


def check_functions(text: str, path: str) -> None:
    """OpenMM unpickles the function of a PythonForce, and crashes where that fails."""
    if not hasattr(openmm, "PythonForce"):
        return
    for pickled in re.findall(r'<Force [^>]*\bfunction="([0-9a-fA-F]+)"[^>]*\btype="PythonForce"', text):
        try:
            pickle.loads(bytes.fromhex(pickled))
        except Exception as error:
            raise Refusal(
                f"{path} has a PythonForce whose function cannot be imported ({str(error).split(' from ')[0]}). "
                "Define it in a module and not in the script that writes the System, and put that module's folder on PYTHONPATH."
            ) from error


def from_topology(request: dict[str, Any], box: np.ndarray | None) -> tuple[openmm.System, str]:
    """With a sentence on the settings, which no topology holds."""
    from openmm import app

    path = request["system"]
    settings: dict[str, Any] = dict(constraints=app.HBonds, rigidWater=True)
    assumed = "fixed bonds to hydrogens, rigid water, "
    if box is None:
        assumed += "no cell, no cutoff and no implicit solvent"
    else:
        # A barostat may shrink the cell, which must stay twice as wide as the cutoff.
        cutoff = min(CUTOFF, round(0.45 * float(np.diag(box).min()), 2))
        settings.update(nonbondedMethod=app.PME, nonbondedCutoff=cutoff)
        assumed += f"PME with a cutoff of {cutoff:g} nm, and " + (f"a barostat at {PRESSURE:g} bar" if request["water"] else "a fixed cell")
    try:
        vectors = None if box is None else [openmm.Vec3(*row) for row in box] * openmm.unit.nanometer
        if request["kind"] == "amber":
            topology = app.AmberPrmtopFile(path)
        else:
            topology = app.GromacsTopFile(path, periodicBoxVectors=vectors, includeDir=request["force_fields"])
        system = topology.createSystem(**settings)
    except Exception as error:
        cure = " GMXLIB names the folder of its force field." if request["kind"] == "gromacs" and "#include" in str(error) else ""
        raise Refusal(f"OpenMM {openmm.__version__} cannot make a System of {path}: {str(error).rstrip('.')}.{cure}") from error
    if box is not None and request["water"]:
        system.addForce(openmm.MonteCarloBarostat(PRESSURE, request["kelvin"]))
    return system, f"{path} holds no settings, so these are assumed: {assumed}. For others, give a System as XML or a .tpr."
