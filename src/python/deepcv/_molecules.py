"""Has MDTraj and MDAnalysis write their frames for the tool. Neither is imported unless the caller has done so.

Both make up a clock of 1 ps a frame where a file has none. Such frames go into a DCD file, whose step of 1 ps the tool does not believe.
"""
from __future__ import annotations

import contextlib
import sys
import warnings
from pathlib import Path
from typing import Any, Iterator

import numpy as np

from ._errors import InputError

# What VMD, MDTraj and cpptraj put in a DCD file, as MDAnalysis reads it in ps; and MDAnalysis's own.
PLACEHOLDER_STEPS = (0.04888821, 0.001 * 0.04888821, 1.0)


def is_instance(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_molecule(value: object) -> bool:
    kinds = [("mdtraj", "Trajectory"), ("MDAnalysis", "Universe"), ("MDAnalysis", "AtomGroup")]
    return any(is_instance(value, *kind) for kind in kinds)


def have_same_atoms(first: Any, second: Any) -> bool:
    """Only MDTraj can compare topologies. Universes each get their own."""
    return all(is_instance(run, "mdtraj", "Trajectory") for run in (first, second)) and first.topology == second.topology


def write_topology(molecule: Any, path: Path) -> None:
    if is_instance(molecule, "mdtraj", "Trajectory"):
        molecule[0].save_pdb(str(path))
        return
    with _rewound(molecule):
        molecule.atoms.write(str(path))


def write_frames(molecule: Any, stem: Path, keeps_clock: bool) -> Path:
    is_mdtraj = is_instance(molecule, "mdtraj", "Trajectory")
    if len(molecule if is_mdtraj else molecule.atoms) == 0:
        raise InputError(f"{stem.name} is empty.")
    if is_mdtraj:
        path = stem.with_suffix(".trr" if keeps_clock and _mdtraj_has_clock(molecule) else ".dcd")
        molecule.save(str(path))
        return path

    with _rewound(molecule) as frames:
        path = stem.with_suffix(".trr" if keeps_clock and _mdanalysis_has_clock(frames) else ".dcd")
        with sys.modules["MDAnalysis"].Writer(str(path), len(molecule.atoms)) as writer:
            for _ in frames:
                writer.write(molecule.atoms)
    return path


def _mdtraj_has_clock(trajectory: Any) -> bool:
    """It counts frames in integers, and reads times as floats."""
    return bool(trajectory.time.dtype.kind == "f")


def _mdanalysis_has_clock(frames: Any) -> bool:
    readers = getattr(frames, "readers", [frames])
    stores_times = {"XTC", "TRR", "NCDF", "TNG", "H5MD"}
    if all(stores_times & set(np.atleast_1d(reader.format)) for reader in readers):
        return True

    # A LAMMPS dump's step is 1 ps for each of its own.
    counts_steps = any("LAMMPSDUMP" in np.atleast_1d(reader.format) and "dt" not in reader._ts_kwargs for reader in readers)
    return not counts_steps and not np.isclose(frames.dt, PLACEHOLDER_STEPS, rtol=1e-5, atol=0).any()


@contextlib.contextmanager
def _rewound(molecule: Any) -> Iterator[Any]:
    """The universe at its first frame, and afterwards where it was. Its writers warn of each attribute that a PDB file could hold."""
    if is_instance(molecule, "MDAnalysis.core.groups", "UpdatingAtomGroup"):
        raise InputError("An updating selection has other atoms in each frame. Give a fixed one.")
    frames = getattr(molecule.universe, "trajectory", None)
    if frames is None:
        raise InputError("The universe has no coordinates. Load a trajectory into it.")
    current = frames.frame
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            frames[0]
            yield frames
        finally:
            frames[current]
