"""A trained model. The tool evaluates it."""
from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _arrays, _molecules
from ._call import new_call
from ._errors import InputError
from ._inputs import Data, Inputs, PathLike, is_path, is_several, is_table, runs_of

if TYPE_CHECKING:
    import torch

FILE = "model.json"


class Model:
    """A function from a frame to its CVs. Get one from a result, or from `load`.

    Attributes:
        method: The method that made it.
        cvs: How many CVs it has.
    """

    method: str
    cvs: int

    def __init__(self, _json: str) -> None:
        self._json = _json
        content = json.loads(_json)
        self._inputs = content["inputs"]
        self.method = content["training"]["method"]
        self.cvs = len(content["layers"][-1]["bias"])

    def __repr__(self) -> str:
        kind = self._inputs["kind"]
        return f"<deepcv.Model of {self.method}: {self.cvs} CV{'s' * (self.cvs != 1)} of {len(self._inputs[kind])} {kind}>"

    def __reduce__(self) -> tuple[type[Model], tuple[str]]:
        return Model, (self._json,)

    def transform(self, data: Data, *, top: Data = None, threads: int | None = None) -> Any:
        """The CVs of every frame, as (frames, cvs). A list or a pattern gives a list, with an array for each run."""
        return project(self, data, top, threads, gradient=False)

    def gradient(self, data: Data, *, top: Data = None, threads: int | None = None) -> Any:
        """As `transform`, the gradients: (frames, cvs, atoms, 3) in 1/nm, or (frames, cvs, columns)."""
        return project(self, data, top, threads, gradient=True)

    def save(self, path: PathLike, *, force: bool = False) -> Path:
        """Writes a file whose name ends in .json, or else model.json in a folder. Another model is replaced only with `force`."""
        target = Path(Inputs.path(path, "path"))
        target = target if target.suffix.lower() == ".json" and not target.is_dir() else target / FILE
        save_files({target: self._json.encode()}, force)
        return target

    def to_torch(self) -> torch.nn.Module:
        """A PyTorch module that autograd can differentiate.

        It takes (frames, columns); or for a molecule (frames, atoms, 3) in nm, and the cell's vectors as (3, 3) or (frames, 3, 3).
        """
        from ._torch import Cvs

        with new_call() as call:
            folder = call.scratch / "torch"
            call.run("export", [self._stage(call.inputs)], {"to": "torchscript", "out": folder}, quiet=True)
            if self._inputs["kind"] == "columns":
                return Cvs([(folder / "table.pt").read_bytes()], (self._inputs["total"],))
            return Cvs([(folder / f"cv{cv + 1}.pt").read_bytes() for cv in range(self.cvs)], (self._inputs["total"], 3))

    def _stage(self, inputs: Inputs) -> Path:
        return inputs.text(FILE, self._json)

    def _own_columns(self, run: Any) -> Any:
        """Of a DataFrame. The others may hold a clock, by which the tool would drop or sort rows."""
        names = [column["name"] for column in self._inputs["columns"]] if self._inputs.get("named") else []
        if is_table(run) and names and set(names) <= set(run.columns):
            return run[[name for name in run.columns if name in names]]
        return run.to_numpy() if is_table(run) and not names else run


def load(path: PathLike) -> Model:
    """Reads a model.json, or the one in a folder of results."""
    file = Path(Inputs.path(path, "path"))
    file = file / FILE if file.is_dir() else file
    if file.suffix.lower() != ".json":
        raise InputError(f"{file} is not a model. Give a {FILE}, or the folder that holds it.")
    with new_call() as call:
        call.run("info", [Inputs.path(file, "path")], {}, quiet=True)
    return Model(file.read_text(encoding="utf-8-sig"))


def project(source: Any, data: Data, top: Data, threads: int | None, gradient: bool) -> Any:
    """Of a model or a map."""
    runs = [source._own_columns(run) if isinstance(source, Model) else run for run in runs_of(data)]
    if not runs:
        raise InputError("`data` is empty.")
    if not any(is_path(run) or is_table(run) or _molecules.is_molecule(run) for run in runs) and not isinstance(top, list):
        arrays = [_arrays.as_array(run, "data") for run in runs]
        if isinstance(source, Model) and source._inputs["kind"] == "atoms" and arrays[0].shape == (source._inputs["total"], 3):
            raise InputError("`data` is one frame. Give it as (1, atoms, 3), with data[None].")
        outputs = np.split(_project(source, arrays, top, threads, gradient), np.cumsum([len(array) for array in arrays[:-1]], dtype=int))
    else:
        tops = runs_of(top) * (len(runs) if len(runs_of(top)) == 1 else 1)
        if len(tops) != len(runs):
            raise InputError(f"`data` has {len(runs)} runs and `top` {len(runs_of(top))} topologies. Give one, or one for each run.")
        outputs = [_project(source, [run], own, threads, gradient) for run, own in zip(runs, tops)]
    return outputs if is_several(data) else outputs[0]


def _project(source: Any, runs: list[Any], top: Data, threads: int | None, gradient: bool) -> np.ndarray:
    with new_call() as call:
        values, gradients = call.scratch / "values.npy", call.scratch / "gradients.npy"
        options = {"top": top, "threads": threads, "out": values, "gradient": gradients if gradient else None}

        # Without a clock no frame is dropped as a restart's, so rows and frames agree.
        files = call.stage(runs, options, keeps_clock=False)
        call.run("project", [source._stage(call.inputs), *files], options, quiet=False, shows_notes=False)
        result: np.ndarray = np.load(gradients if gradient else values)
    if is_table(runs[0]) and len(result) != len(runs[0]):
        raise InputError(f"Only {len(result)} of the DataFrame's {len(runs[0])} rows could be used. Give its values as an array.")
    return result


def save_files(contents: dict[Path, bytes], force: bool) -> None:
    """Each appears whole or not at all."""
    for path, content in contents.items():
        if not force and path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} exists. Give `force=True` to replace it.")
    for path, content in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f".{path.name}.{os.getpid()}")
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
