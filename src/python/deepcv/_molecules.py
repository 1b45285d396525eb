"""Has MDTraj, MDAnalysis and ASE write their frames for the tool. None is imported unless the caller has done so.

The first two make up a clock of 1 ps a frame where a file has none. Such frames go into a DCD file, whose step of 1 ps the tool does
not believe.
"""
from __future__ import annotations

import contextlib
import string
import sys
import warnings
from pathlib import Path
from typing import Any, Iterator

import numpy as np

from ._errors import InputError

# What VMD, MDTraj and cpptraj put in a DCD file, as MDAnalysis reads it in ps; and MDAnalysis's own.
PLACEHOLDER_STEPS = (0.04888821, 0.001 * 0.04888821, 1.0)
MOST_THINNING = 1000
FORMATS_WITH_TIMES = {"XTC", "TRR", "NC", "NCDF", "TNG", "H5MD"}


def is_instance(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_molecule(value: object) -> bool:
    kinds = [("mdtraj", "Trajectory"), ("MDAnalysis", "Universe"), ("MDAnalysis", "AtomGroup")]
    return any(is_instance(value, *kind) for kind in kinds)


def is_ase(value: object) -> bool:
    """One of its structures, or a run of them."""
    frames = value if isinstance(value, (list, tuple)) and value else [value]
    return is_instance(value, "ase.io.trajectory", "TrajectoryReader") or all(is_instance(frame, "ase", "Atoms") for frame in frames)


def write_ase(frames: Any, stem: Path) -> Path:
    from ase.io import write

    path = stem.with_suffix(".extxyz")
    frames = [frames] if is_instance(frames, "ase", "Atoms") else list(frames)
    write(str(path), frames, columns=["symbols", "positions"], write_info=False, write_results=False)
    return path


def refuse_part_of_universe(value: object) -> None:
    """NumPy would take its readers for arrays: many copies of one frame, in ångström."""
    if type(value).__module__.partition(".")[0] == "MDAnalysis" and not is_molecule(value):
        raise InputError(
            f"MDAnalysis's {type(value).__name__} cannot be read. Give the universe or its atoms, and choose frames with `stride`, "
            "`begin` and `end`.")


def have_same_atoms(first: Any, second: Any) -> bool:
    """Only MDTraj can compare topologies. Universes each get their own."""
    return all(is_instance(run, "mdtraj", "Trajectory") for run in (first, second)) and first.topology == second.topology


def write_topology(molecule: Any, path: Path) -> None:
    if is_instance(molecule, "mdtraj", "Trajectory"):
        molecule[0].save_pdb(str(path))
        _restore_residues(molecule.topology, path)
        return
    if len(set(getattr(molecule.atoms, "altLocs", [])) - {"", " "}) > 1:
        raise InputError("Some atoms have alternate locations. Give one of each, as in select_atoms('not altloc B').")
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


def _restore_residues(topology: Any, path: Path) -> None:
    """MDTraj cuts their names to three letters and forgets insertion codes, so that neighbours of one number would merge."""
    lines = path.read_text().splitlines()
    records = (index for index, line in enumerate(lines) if line.startswith(("ATOM", "HETATM")))
    previous, repeats = None, 0
    for residue in topology.residues:
        place = residue.chain.index, residue.resSeq
        previous, repeats = place, repeats + 1 if place == previous else 0
        code = string.ascii_uppercase[(repeats - 1) % 26] if repeats else " "
        for _, index in zip(residue.atoms, records):
            line = lines[index]
            lines[index] = f"{line[:20]}{residue.name[3:4]:1}{line[21:26]}{code}{line[27:]}"
    path.write_text("\n".join(lines) + "\n")


def _mdtraj_has_clock(trajectory: Any) -> bool:
    """It counts frames in integers, and reads times as floats."""
    return bool(trajectory.time.dtype.kind == "f")


def _mdanalysis_has_clock(reader: Any) -> bool:
    if hasattr(reader, "readers"):
        return all(map(_mdanalysis_has_clock, reader.readers))
    is_in_memory = reader.format == "MEMORY"
    formats = {Path(str(reader.filename)).suffix[1:].upper()} if is_in_memory else set(np.atleast_1d(reader.format))
    if formats & FORMATS_WITH_TIMES:
        return True
    if not is_in_memory and "DCD" not in formats:
        return "dt" in reader._ts_kwargs

    # Frames in memory may have been thinned, which multiplies the step.
    steps = reader.dt / np.array(PLACEHOLDER_STEPS)
    nearest = np.clip(np.round(steps), 1, MOST_THINNING if is_in_memory else 1)
    return not np.isclose(steps, nearest, rtol=1e-6, atol=0).any()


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
