"""The ensemble of multithermal OPES (Invernizzi, Piaggi and Parrinello, 2020), sampled by moving the thermostat along a ladder.

That needs the energy only at each pace, where scaled forces would need it at every step.
"""
from __future__ import annotations

import numpy as np

# In kJ/mol/K.
BOLTZMANN = 0.00831446261815324


class Ladder:
    """A rung j is taken with a chance in proportion to exp(level_j - E / kT_j). The levels are set so that all get the same time."""

    def __init__(self, kelvins: list[float], freedom: int) -> None:
        self.kelvins, self.heat_capacity = np.array(kelvins), BOLTZMANN * freedom / 2
        self.betas = 1 / (BOLTZMANN * self.kelvins)
        # The mean energy half way between each two rungs, and how often either was visited.
        self.between, self.visits = np.zeros(len(kelvins) - 1), np.zeros(len(kelvins) - 1)
        self.rung, self.levels = 0, np.zeros(len(kelvins))

    def apply(self) -> None:
        """Sets the levels from what was learned. The free energy's slope against 1/kT is the mean energy."""
        self.levels = np.concatenate([[0], np.cumsum(np.diff(self.betas) * self.between)])

    def learn(self, energy: float, memory: int) -> None:
        """A bias moves the energies as it grows, so only about the last so many count."""
        middles = np.log(self.betas[1:] / self.betas[:-1]) / np.diff(self.betas) / BOLTZMANN
        guesses = energy + self.heat_capacity * (middles - self.kelvins[self.rung])
        is_beside = np.abs(np.arange(len(middles)) + 0.5 - self.rung) < 1
        self.visits += is_beside
        self.between += (is_beside | (self.visits == 0)) * (guesses - self.between) / np.clip(self.visits, 1, memory)

    def chances(self, energy: float) -> np.ndarray:
        exponents = self.levels - self.betas * energy
        chances = np.exp(exponents - exponents.max())
        return np.asarray(chances / chances.sum())
