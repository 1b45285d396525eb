"""Wraps the TorchScript export in a module that takes batches."""
from __future__ import annotations

import io
import warnings
from typing import Any, Callable

import torch

from ._errors import InputError


class Cvs(torch.nn.Module):
    """It computes in float64, and answers in the type that it is given.

    A table has one script for all CVs. A molecule has one for each, which takes a single frame.
    """

    def __init__(self, scripts: list[bytes], frame_shape: tuple[int, ...]) -> None:
        super().__init__()
        self._scripts = scripts
        self._frame_shape = frame_shape

        # That TorchScript is deprecated is nothing that the caller could act on.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.parts = torch.nn.ModuleList([torch.jit.load(io.BytesIO(script)) for script in scripts])  # type: ignore[attr-defined]

    def __reduce__(self) -> tuple[Any, ...]:
        return Cvs, (self._scripts, self._frame_shape)

    def forward(self, frames: torch.Tensor, box: torch.Tensor | None = None) -> torch.Tensor:
        if frames.shape[-len(self._frame_shape):] != self._frame_shape or not frames.is_floating_point():
            wanted = ", ".join(map(str, self._frame_shape))
            raise InputError(f"The model takes floats of shape (frames, {wanted}), and was given {frames.dtype} {tuple(frames.shape)}.")
        if len(self._frame_shape) == 1:
            values: torch.Tensor = self.parts[0](frames)
            return values
        if frames.dim() == 2:
            return torch.stack([cv(frames, box) for cv in self.parts])
        boxes = None if box is None else box.expand(len(frames), 3, 3)
        return torch.stack([self.forward(frames[i], None if boxes is None else boxes[i]) for i in range(len(frames))])

    def _apply(self, fn: Callable[[torch.Tensor], torch.Tensor], *args: Any, **kwargs: Any) -> Any:
        """It follows a change of device, but not of type."""
        device = fn(next(self.buffers())).device
        return super()._apply(lambda tensor: tensor.to(device), *args, **kwargs)  # type: ignore[no-untyped-call]
