"""One call of the tool: its scratch folder, its flags and its messages."""
from __future__ import annotations

import contextlib
import os
import tempfile
import threading
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Iterator

import numpy as np

from . import _tool
from ._arrays import as_array
from ._errors import Error, InputError
from ._inputs import Inputs, PathLike, is_path, runs_of
from ._messages import SWITCHES, Display, spell

PATHS = {"cache", "config", "gmx", "gradient", "index", "model", "out", "python", "windows"}
REPEATED = {"colvar", "features", "hills", "reference", "state", "top"}
OF_EACH_FRAME = ("bias", "weight", "log_weight", "energy")

SLOW_TO_DELETE = 100_000_000
MOST_HELD = 16


class Call:
    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.inputs = Inputs(scratch)
        self._written: list[Path] = []

    def run(self, command: str, operands: Iterable[PathLike], options: Mapping[str, Any], quiet: bool, shows_notes: bool = True) -> str:
        arguments = [command, *(os.fspath(operand) for operand in operands)]
        for keyword, value in options.items():
            arguments += _flags(keyword.replace("_", "-"), value)
        display = Display(quiet, shows_notes)
        saves_work = is_path(options.get("out")) and self.scratch not in Path(options["out"]).parents

        def tell(kind: str, text: str) -> None:
            if kind == "file":
                self._written.append(Path(text))
            elif saves_work or not text.startswith("Wrote "):
                display.tell(kind, self.spell(text))

        try:
            return _tool.run(arguments, self.scratch, tell, self.spell, saves_work)
        finally:
            display.clear()

    def stage(self, data: Any, options: dict[str, Any], keeps_clock: bool = True) -> list[PathLike]:
        """The files of the frames. Options that hold frames become files too."""
        runs = [] if data is None else runs_of(data)
        try:
            files = [] if data is None else self.inputs.frames(runs, keeps_clock)
        except OSError as failure:
            raise Error(f"The data cannot be written to {self.scratch.parent}: {failure}. Set TMPDIR to a folder with room.") from failure
        options["top"] = self.inputs.topologies(options.get("top"), runs)
        if options.get("reference") is not None:
            options["reference"] = self.inputs.topologies(options["reference"], name="reference")
        if options.get("hills") is not None:
            options["hills"] = [self.inputs.path(path, "hills") for path in runs_of(options["hills"])]
        _gather_arrays(options)
        if options.get("colvar") is not None:
            options["colvar"] = self.inputs.frames(runs_of(options["colvar"]), name="colvar")
        return files

    def written(self) -> dict[str, bytes]:
        """But for the config, whose paths hold only where it lies, and a trajectory, which may be large."""
        files = {path.name: path.read_bytes() for path in self._written if path.suffix != ".xtc" and path.name != "config.toml"}
        scratch = os.fsencode(f"{self.scratch}{os.sep}")
        return {name: content if name.endswith(".npy") else content.replace(scratch, b"") for name, content in files.items()}

    def spell(self, text: str) -> str:
        return spell(text.replace(f"{self.scratch}{os.sep}", ""))


@contextlib.contextmanager
def new_call() -> Iterator[Call]:
    """As for the tool, /var/tmp comes before /tmp, which is often held in memory."""
    parent = os.environ.get("TMPDIR") or ("/var/tmp" if os.access("/var/tmp", os.W_OK) else None)
    try:
        scratch = tempfile.TemporaryDirectory(prefix="deepcv-", dir=parent)
    except OSError as failure:
        raise Error(f"No temporary folder can be made: {failure}. Set TMPDIR to a folder that you can write to.") from failure
    with scratch as folder:
        yield Call(Path(folder).absolute())
        large = [path for path in Path(folder).glob("*.npy") if path.stat().st_size > SLOW_TO_DELETE and os.name == "posix"]
        held = [open(path, "rb") for path in large[:MOST_HELD]]

    # Their names are gone. Giving back their room takes half a second for each GB, and nobody need wait for that.
    for file in held:
        threading.Thread(target=file.close, daemon=True).start()


def _gather_arrays(options: dict[str, Any]) -> None:
    """Values that are given for each frame become the columns of one table for each run."""
    given = [key for key in OF_EACH_FRAME if options.get(key) is not None]
    arrays = [key for key in given if not _is_names(options[key])]
    if not arrays:
        return
    if options.get("colvar") is not None:
        raise InputError(f"`{arrays[0]}` holds the values themselves, so leave out `colvar`, or give the name of its column.")
    if arrays != given:
        raise InputError(f"Give `{given[0]}` and `{given[1]}` both as arrays, or both as names of columns.")
    columns = [[as_array(own, key) for own in runs_of(options[key])] for key in arrays]
    for key, runs in zip(arrays, columns):
        if any(own.shape[1:] not in ((), (1,)) for own in runs):
            advice = " Add up the biases of several CVs." if key == "bias" else ""
            raise InputError(f"`{key}` must have one value for each frame.{advice}")
        if list(map(len, runs)) != list(map(len, columns[0])):
            raise InputError(f"`{arrays[0]}` and `{key}` must have the same runs, with the same numbers of frames.")
    options.update({key: f"c{column}" for column, key in enumerate(arrays)}, colvar=[np.column_stack(run) for run in zip(*columns)])


def _is_names(value: Any) -> bool:
    return value is None or isinstance(value, str) or (isinstance(value, Iterable) and all(isinstance(item, str) for item in value))


def _flags(key: str, value: Any) -> list[str]:
    if value is None:
        return []
    if key in SWITCHES:
        if value not in (True, False):
            raise InputError(f"`{key.replace('-', '_')}` must be True or False, and is {value!r}.")
        return [f"--{key}"] if value else []
    return [part for text in _texts(key, value) for part in (f"--{key}", text)]


def _texts(key: str, value: Any) -> list[str]:
    if key in PATHS:
        return [Inputs.path(value, key)]
    if key == "state" and isinstance(value, Mapping):
        return [f"{name}: {condition}" for name, condition in value.items()]
    if key == "kt" and hasattr(value, "value_in_unit"):
        raise InputError("`kt` is in the bias's own unit, so give it as a plain number, or give `temperature`.")
    items = _flattened(value)
    if key in REPEATED:
        return items
    if key == "range" and not any(":" in item for item in items):
        items = [":".join(items[start:start + 2]) for start in range(0, len(items), 2)]
    if key == "hidden":
        items = items or ["0"]
    return [",".join(items)]


def _flattened(value: Any) -> list[str]:
    """None stands for a run of no state among the labels."""
    if is_path(value):
        return [os.fspath(value)]
    if hasattr(value, "value_in_unit"):
        return _quantity(value)
    if isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0:
        return [text for item in value for text in _flattened(item)]
    return ["-" if value is None else str(value)]


def _quantity(value: Any) -> list[str]:
    """One of OpenMM's, in the units that the tool reads."""
    from openmm import unit

    suffix = "ps" if value.unit.is_compatible(unit.picosecond) else ""
    return [number + suffix for number in _flattened(value.value_in_unit_system(unit.md_unit_system))]
