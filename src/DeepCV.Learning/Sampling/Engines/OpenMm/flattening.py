"""The bias on a ligand's distance. OPES cannot fill a well that is deeper than its barrier, and its kernels fit a steep one badly.

While it adapts, this is metadynamics whose hills shrink as the bias at the wall grows, so they keep their height until the ligand has left.
While it is frozen it counts the distances, and the next leg's bias is corrected by their histogram. flattening.h is the same for GROMACS.
"""
from __future__ import annotations

import numpy as np

# The deposits in a frozen leg that count for as much as the bias that has just grown.
FIRST_KNOWN = 250


class Flattening:
    """It takes the place of the first CV's Kernels in opes.py."""

    def __init__(self, kt: float, barrier: float, width: float, wall: float, grid: np.ndarray, adapts: bool) -> None:
        self.kt, self.tempering, self.width, self.wall, self.adapts = kt, barrier / 3, width, wall, adapts
        # The bias is flat beyond the wall, or it would cancel that.
        self.places = np.minimum(grid, wall)
        # The heights and the histogram on the grid.
        self.kernels = np.zeros((2, len(grid)))
        # The deposits that the heights stand for, those in the histogram, and the number of the next.
        self.sums = np.array([FIRST_KNOWN, 0.0, 1.0])

    def add(self, value: float, weight: float) -> None:
        """Distances beyond the wall would pile up at it, so they are left out."""
        heights, histogram = self.kernels
        offsets = np.array([self.places - value, 2 * self.wall - self.places - value]) / self.width
        kernel = np.exp(-offsets**2 / 2).sum(axis=0) * (value < self.wall)
        if self.adapts:
            heights += self.kt / 2 * np.exp(-heights[-1] / self.tempering) * kernel
            self.sums[0] = FIRST_KNOWN
        else:
            histogram += self.wall / (np.sqrt(2 * np.pi) * self.width) * kernel
        self.sums += [0, not self.adapts, 1]

    def take_histogram(self) -> None:
        """At the start of a leg."""
        (heights, histogram), (known, counted, _) = self.kernels, self.sums
        heights += self.kt * np.log((known + histogram) / (known + counted))
        histogram[:], self.sums[:2] = 0, (known + counted, 0)

    def bias(self, grid: np.ndarray) -> np.ndarray:
        return np.asarray(self.kernels[0] - self.kernels[0].max())
