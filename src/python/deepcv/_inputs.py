"""Turns what a caller holds into files that the tool reads."""
from __future__ import annotations

import glob
import math
import numbers
import os
import re
import sys
from pathlib import Path
from typing import Any, Iterator, Sequence, Union, ValuesView

import numpy as np

from . import _arrays, _molecules
from ._errors import InputError

PathLike = Union[str, "os.PathLike[str]"]

# A path or a pattern, an array, a DataFrame, an MDTraj trajectory, an MDAnalysis universe or ASE's Atoms; or a list of those, each a run.
Data = Any


def is_path(value: object) -> bool:
    return isinstance(value, (str, os.PathLike))


def is_table(value: object) -> bool:
    return _molecules.is_instance(value, "pandas", "DataFrame")


def is_pattern(value: object) -> bool:
    return is_path(value) and any(sign in str(value) for sign in "*?[") and not os.path.exists(str(value))


def is_several(data: Data) -> bool:
    """A list of numbers, or of lists of them, is one array. A list of ASE's structures is one run."""
    if _molecules.is_ase(data):
        return False
    if isinstance(data, (list, tuple)):
        return not (data and all(isinstance(item, (list, tuple, numbers.Number)) for item in data)) or _molecules.is_ase(data[0])
    holds_paths = isinstance(data, np.ndarray) and data.ndim == 1 and all(map(is_path, data[:1])) and len(data) > 0
    return isinstance(data, (Iterator, ValuesView)) or holds_paths or is_pattern(data)


def runs_of(data: Data) -> list[Any]:
    """As in a shell, a pattern that matches nothing stays as it is."""
    _molecules.refuse_part_of_universe(data)
    runs = []
    for item in data if is_several(data) and not is_path(data) else [data]:
        _molecules.refuse_part_of_universe(item)
        if is_path(item):
            item = os.path.expanduser(item)
            runs += (sorted(glob.glob(item)) if is_pattern(item) else []) or [item]
        else:
            runs.append(_with_names(item) if is_table(item) else item)
    return runs


def _with_names(table: Any) -> Any:
    """A header of numbers would pass for a frame, so such a name gets a c before it. Without any name, it is an array."""
    def name(label: object) -> str:
        try:
            return f"c{label}" if math.isfinite(float(str(label))) else str(label)
        except ValueError:
            return str(label)

    # A clock or a column of runs may have been made the index.
    if any(re.fullmatch(r"(t|time|step|run|walker|replica)([\W_].*)?", str(label), re.IGNORECASE) for label in table.index.names):
        table = table.reset_index(allow_duplicates=True)
    return table.rename(columns=name) if any(isinstance(label, str) for label in table.columns) else table.to_numpy()


class Inputs:
    """Writes into a scratch folder, under names that make sense in the tool's messages."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def frames(self, runs: Sequence[Any], keeps_clock: bool = True, name: str = "data") -> list[PathLike]:
        if not runs:
            raise InputError(f"`{name}` is empty. Give a path, an array or a trajectory, or a list of them.")
        return [self._frames(run, self._stem(name, index, runs), keeps_clock) for index, run in enumerate(runs)]

    def topologies(self, top: Data, runs: Sequence[Any] = (), name: str = "top") -> list[PathLike]:
        """Those given, or else those that the runs bring."""
        if top is not None:
            sources = runs_of(top)
        elif all(map(_molecules.is_molecule, runs)):
            sources = list(runs[:1] if all(_molecules.have_same_atoms(runs[0], run) for run in runs[1:]) else runs)
        elif any(map(_molecules.is_molecule, runs)):
            raise InputError("Only some of the runs bring their topology. Give `top`: one for all, or a list with one for each run.")
        else:
            sources = []
        return [self._topology(source, self._stem(name, index, sources).with_suffix(".pdb")) for index, source in enumerate(sources)]

    def system(self, system: Any) -> PathLike:
        if not _molecules.is_instance(system, "openmm", "System"):
            return self.path(system, "system")
        return self.text("system.xml", sys.modules["openmm"].XmlSerializer.serialize(system))

    def text(self, name: str, text: str) -> Path:
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    @staticmethod
    def path(value: Any, name: str) -> str:
        if not is_path(value):
            raise InputError(f"`{name}` must be a path, and is of type {type(value).__name__}.")
        path: str = os.path.expanduser(value)
        if not path:
            raise InputError(f"`{name}` is an empty path.")
        return os.path.join(".", path) if path.startswith("-") else path

    def _stem(self, name: str, index: int, among: Sequence[object]) -> Path:
        return self.folder / (f"{name}[{index}]" if len(among) > 1 else name)

    def _frames(self, run: Any, stem: Path, keeps_clock: bool) -> PathLike:
        if is_path(run):
            return self.path(run, stem.name)
        if _molecules.is_molecule(run):
            return _molecules.write_frames(run, stem, keeps_clock)
        if _molecules.is_ase(run):
            return _molecules.write_ase(run, stem)
        if is_table(run):
            run.to_csv(stem.with_suffix(".csv"), index=False, na_rep="nan")
            return stem.with_suffix(".csv")
        array = _arrays.as_array(run, stem.name)
        if mapped := _arrays.file_behind(array):
            return mapped
        _arrays.write(array, stem.with_suffix(".npy"))
        return stem.with_suffix(".npy")

    def _topology(self, source: Any, path: Path) -> PathLike:
        if is_path(source):
            return self.path(source, path.stem)
        if _molecules.is_ase(source):
            return _molecules.write_ase(source, path)
        if _molecules.is_molecule(source):
            _molecules.write_topology(source, path)
        elif _molecules.is_instance(getattr(source, "topology", None), "openmm.app", "Topology") and hasattr(source, "positions"):
            with open(path, "w", encoding="utf-8") as file:
                sys.modules["openmm.app"].PDBFile.writeFile(source.topology, source.positions, file, keepIds=True)
        else:
            raise InputError(
                f"`{path.stem}` is of type {type(source).__name__}. Bonds are found from coordinates, so give a path, an MDTraj "
                "trajectory, an MDAnalysis universe, or OpenMM's PDBFile or Modeller.")
        return path
