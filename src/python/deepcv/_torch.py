"""Wraps the TorchScript export in a module that takes batches."""
from __future__ import annotations

import warnings
from pathlib import Path

import torch

from ._errors import InputError


class _OfTable(torch.nn.Module):
    def __init__(self, cvs: torch.nn.Module, columns: int) -> None:
        super().__init__()
        self.cvs = cvs
        self.columns = columns

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        if rows.shape[-1:] != (self.columns,) or not rows.is_floating_point():
            raise InputError(f"The model takes floats of shape (frames, {self.columns}), and was given {rows.dtype} {tuple(rows.shape)}.")
        values: torch.Tensor = self.cvs(rows)
        return values


class _OfMolecule(torch.nn.Module):
    def __init__(self, cvs: list[torch.nn.Module], atoms: int) -> None:
        super().__init__()
        self.cvs = torch.nn.ModuleList(cvs)
        self.atoms = atoms

    def forward(self, positions: torch.Tensor, box: torch.Tensor | None = None) -> torch.Tensor:
        if positions.shape[-2:] != (self.atoms, 3) or not positions.is_floating_point():
            given = f"{positions.dtype} {tuple(positions.shape)}"
            raise InputError(f"The model takes floats of shape (frames, {self.atoms}, 3), and was given {given}.")
        if positions.dim() == 2:
            return torch.stack([cv(positions, box) for cv in self.cvs])
        boxes = None if box is None else box.expand(len(positions), 3, 3)
        return torch.stack([self.forward(positions[i], None if boxes is None else boxes[i]) for i in range(len(positions))])


def module_of(folder: Path, cvs: int, inputs: int, is_molecule: bool) -> torch.nn.Module:
    if is_molecule:
        return _OfMolecule([_load(folder / f"cv{cv + 1}.pt") for cv in range(cvs)], inputs)
    return _OfTable(_load(folder / "table.pt"), inputs)


def _load(path: Path) -> torch.nn.Module:
    # That TorchScript is deprecated is nothing that the caller could act on.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        module: torch.nn.Module = torch.jit.load(str(path))  # type: ignore[attr-defined]
    return module
