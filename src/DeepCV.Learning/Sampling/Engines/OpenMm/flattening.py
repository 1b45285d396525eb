"""The biases of a run with a ligand. OPES cannot fill a well that is deeper than its barrier, and its kernels fit a steep one badly.

On the ligand's way out, this is metadynamics whose hills shrink as the bias at the wall grows, so they keep their height until the ligand
has left. While it is frozen it counts the CV's values, and the next leg's bias is corrected by their histogram.
Any other CV has an infinite wall, and gets well-tempered metadynamics. flattening.h is the same for GROMACS.
"""
from __future__ import annotations

import numpy as np

# A growing bias swings about the one wanted, so a leg starts from its mean. That weighs the bias after n hills by n^(RECENCY - 1).
RECENCY = 4


class Flattening:
    """It takes the place of a CV's Kernels in opes.py."""

    def __init__(self, kt: float, barrier: float, width: float, wall: float, grid: np.ndarray, adapts: bool) -> None:
        self.kt, self.tempering, self.width, self.wall, self.adapts = kt, barrier / 3, width, wall, adapts
        # The CV's range is the middle third of the grid. The bias is flat below it, and beyond the wall, or it would cancel that.
        self.floor = -wall if np.isinf(wall) else grid[0] + (grid[-1] - grid[0]) / 3
        self.places = np.clip(grid, self.floor, wall)
        # The heights, the histogram and the heights' mean on the grid.
        self.kernels = np.zeros((3, len(grid)))
        # The deposits that the heights stand for, those in the histogram, and the number of the next hill.
        self.sums = np.array([1.0, 0.0, 1.0])

    def add(self, value: float, weight: float) -> None:
        """Values beyond the wall or the floor would pile up there, so they are left out. Hills are mirrored at both."""
        heights, histogram, mean = self.kernels
        offsets = (self.places - np.array([[value], [2 * self.wall - value], [2 * self.floor - value]])) / self.width
        kernel = np.exp(-offsets**2 / 2).sum(axis=0) * (self.floor < value < self.wall)
        if self.adapts:
            filled = heights[np.abs(offsets[0]).argmin() if np.isinf(self.wall) else -1]
            heights += self.kt / 2 * np.exp(-filled / self.tempering) * kernel
            mean += (heights - mean) * RECENCY / (RECENCY - 1 + self.sums[2])
            self.sums[0] = self.sums[2]
            self.sums[2] += 1
        elif np.isfinite(self.wall) and value > self.floor:
            histogram += (self.wall - self.floor) / (np.sqrt(2 * np.pi) * self.width) * kernel
            self.sums[1] += 1

    def take_histogram(self) -> None:
        """At the start of a leg."""
        (heights, histogram, mean), (known, counted, _) = self.kernels, self.sums
        mean += self.kt * np.log((known + histogram) / (known + counted))
        heights[:], histogram[:], self.sums[:2] = mean, 0, (known + counted, 0)

    def bias(self, grid: np.ndarray) -> np.ndarray:
        return np.asarray(self.kernels[0] - self.kernels[0].max())
