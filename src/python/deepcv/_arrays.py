"""Hands an array to the tool as a .npy file, without a second copy in memory."""
from __future__ import annotations

import contextlib
import mmap
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import InputError

BYTES_AT_ONCE = 1 << 23


def as_array(data: Any, name: str) -> np.ndarray:
    if hasattr(data, "value_in_unit_system"):
        data = data.value_in_unit_system(sys.modules["openmm.unit"].md_unit_system)
    try:
        array: np.ndarray = np.asanyarray(data)
        if isinstance(data, np.ma.MaskedArray):
            # A masked value would else pass for data. As NaN, it is refused with its place.
            array = np.where(data.mask, np.nan, data.data)
    except (ValueError, TypeError, RuntimeError) as failure:
        raise InputError(f"{name} is not an array of numbers: {failure}") from None
    if array.dtype.kind not in "fiub" or array.ndim == 0:
        raise InputError(
            f"{name} ({type(data).__name__}, {array.dtype}) is not an array of real numbers. "
            "Give a path, an array, a DataFrame, an MDTraj trajectory, an MDAnalysis universe, or a list of those.")
    return array


def file_behind(array: np.ndarray) -> Path | None:
    """The .npy file that the array maps, if it is all of that file as it lies on the disk."""
    if not (isinstance(array, np.memmap) and isinstance(array.base, mmap.mmap) and array.mode != "c" and array.filename):
        return None
    path = Path(array.filename)
    if path.suffix != ".npy":
        return None
    try:
        stored = np.load(path, mmap_mode="r")
    except (OSError, ValueError, EOFError):
        return None
    layouts = [(each.shape, each.strides, each.dtype, each.offset) for each in (array, stored)]
    if layouts[0] != layouts[1]:
        return None

    # A file may have been replaced since it was mapped.
    rows = np.linspace(0, len(array) - 1, min(len(array), 100)).astype(int)
    return path if array[rows].tobytes() == stored[rows].tobytes() else None


def write(array: np.ndarray, path: Path) -> None:
    """In pieces, so that any layout becomes the rows that the tool reads fastest."""
    kept = array.dtype.kind == "f" and array.dtype.itemsize <= 4
    dtype = np.dtype("<f4" if kept else "<f8")
    rows = max(1, BYTES_AT_ONCE // max(1, dtype.itemsize * array[:1].size))
    with open(path, "wb") as file:
        header = {"descr": dtype.str, "fortran_order": False, "shape": array.shape}
        np.lib.format.write_array_header_1_0(file, header)  # type: ignore[no-untyped-call]
        _reserve(file.fileno(), file.tell() + array.size * dtype.itemsize)
        for start in range(0, len(array), rows):
            file.write(np.ascontiguousarray(array[start:start + rows], dtype).data)


def _reserve(file: int, size: int) -> None:
    """Writing into room that is set aside is faster. Where that fails, writing says why."""
    if hasattr(os, "posix_fallocate"):
        with contextlib.suppress(OSError):
            os.posix_fallocate(file, 0, size)
