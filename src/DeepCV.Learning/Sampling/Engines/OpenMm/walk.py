"""Runs one leg of one walker. usage: walk.py FOLDER PLATFORM. The folder holds plan.json, and an empty platform means the fastest.

A leg that adapts changes its bias at every deposit. Any other keeps it frozen, and what it learns goes to the next leg.
It goes on from the folder's checkpoint, and stops at a checkpoint as ILauncher.cs describes.
"""
from __future__ import annotations

import contextlib
import json
import os
import runpy
import signal
import struct
import sys
import threading
import time
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import openmm

import engine
import platforms
import systems
from flattening import Flattening
from tempering import BOLTZMANN, Ladder

CHECKPOINT = "checkpoint.npz"
SECONDS_BETWEEN_CHECKPOINTS = 5
PACES_IN_DEPOSIT = 2
# In kT for each degree of freedom. Heat alone raises the energy by about a half.
BLOWN_UP = 5
# In paces, for the ladder's mean energies.
MEMORY_WHILE_ADAPTING, MEMORY_WHILE_FROZEN = 400, 5000


class BlowUp(Exception):
    pass


class Leg:
    def __init__(self, folder: Path, platform: str) -> None:
        self.folder, self.plan = folder, json.loads((folder / "plan.json").read_text())
        plan, resumes = self.plan, (folder / CHECKPOINT).exists()
        start = f"{plan['previous']}/{CHECKPOINT}" if plan["previous"] else "../../start.npz"
        with np.load(folder / (CHECKPOINT if resumes else start)) as file:
            saved = dict(file)
        self.done, self.lowest = int(saved["done"]) if resumes else 0, float(saved["lowest"])
        # A new stream after each stop, since the integrator's own cannot be saved for every platform.
        self.random = np.random.default_rng([*plan["seeds"], self.done])

        system = systems.read_xml(str(folder / "../../system.xml"))
        system.setDefaultPeriodicBoxVectors(*saved["box"])
        if plan.get("wall"):
            system.addForce(openmm.XmlSerializer.deserialize((folder / "../../restraint.xml").read_text()))
        platform = platform_named(platform, system, saved)
        self.freedom = engine.freedom_of(system)
        self.ladder = Ladder(plan["kelvins"], self.freedom)
        # The sum and the count of the kinetic temperatures, each over its rung's, since this process began.
        self.warmth = np.zeros(2)
        self.opes = None
        if plan["export"]:
            export = runpy.run_path(str(folder / plan["export"] / "opes.py"))
            pace = PACES_IN_DEPOSIT * plan["steps_in_pace"] if plan["adapts"] else plan["paces"] * plan["steps_in_pace"]
            settings = (plan["kelvins"][0], plan["barrier"], plan["explores"], plan["softness"])
            self.opes = export["Opes"](system, *settings, route_of(export["BIAS"], system, platform, pace), platform, pace)
            isolate(self.opes.bias.forces, system)
            self.restore_bias(self.opes, saved, resumes)
        integrator = engine.create_integrator(system, plan["kelvins"][0], plan["step"], self.seed())
        self.context = platforms.create_context(system, integrator, platform)
        self.thermostat = engine.Thermostat(self.context)
        self.restore(saved, resumes)
        lengths = saved["lengths"] if resumes else [0, 0]
        self.frames, self.record = (cut(folder / name, length) for name, length in zip(["frames.trr", "record.dat"], lengths))

    def seed(self) -> int:
        return int(self.random.integers(1, 2**31))

    def restore_bias(self, opes: Any, saved: dict[str, np.ndarray], resumes: bool) -> None:
        """Before the Context is made, which then compiles the forces only once."""
        plan = self.plan
        if plan.get("floods"):
            opes.bias.energies = [np.array(table["energies"], dtype=float) for table in plan["floods"]]
            opes.bias.update(None)
            return
        for cv, (own, grid) in enumerate(zip(opes.kernels, opes.bias.grids)):
            if plan.get("wall") and (cv == 0 or not plan["explores"]):
                wall = plan["wall"] if cv == 0 else np.inf
                opes.kernels[cv] = Flattening(own.kt, plan["barrier"], own.least_width, wall, grid, plan["adapts"])
        if resumes or not plan["starts_afresh"]:
            for index, kernels in enumerate(opes.kernels):
                kernels.kernels, kernels.sums = saved[f"kernels{index}"], saved[f"sums{index}"]
        for kernels in opes.kernels:
            if isinstance(kernels, Flattening) and not resumes:
                kernels.take_histogram()
        opes.apply(None)
        if resumes:
            opes.bias.energies = list(saved["tables"])
            opes.bias.update(None)

    def restore(self, saved: dict[str, np.ndarray], resumes: bool) -> None:
        ladder = self.ladder
        engine.place(self.context, saved["positions"], saved["box"])
        if resumes or not self.plan["starts_afresh"]:
            ladder.between, ladder.visits, ladder.rung = saved["between"], saved["visits"], int(saved["rung"])
            self.context.setVelocities(saved["velocities"])
        else:
            self.context.setVelocitiesToTemperature(ladder.kelvins[0], self.seed())
        self.thermostat.set(ladder.kelvins[ladder.rung])
        ladder.apply()
        if resumes:
            ladder.levels = saved["levels"]
        if self.opes:
            self.opes.bias.update(self.context)

    def run(self, stop: threading.Event) -> None:
        self.save()
        saved = time.monotonic()
        try:
            while self.done < self.plan["paces"] and not stop.is_set():
                self.pace()
                if time.monotonic() > saved + SECONDS_BETWEEN_CHECKPOINTS:
                    self.save()
                    saved = time.monotonic()
        except BlowUp as cause:
            self.finish(str(cause))
            return
        self.save()
        if self.done == self.plan["paces"]:
            self.finish(None)

    def pace(self) -> None:
        plan, ladder = self.plan, self.ladder
        self.done += 1
        is_frame = self.done % plan["paces_in_frame"] == 0
        try:
            if self.opes:
                self.opes.bias.advance(self.context, plan["steps_in_pace"])
            else:
                self.context.getIntegrator().step(plan["steps_in_pace"])
            state = self.context.getState(getEnergy=True, getPositions=is_frame)
        except (openmm.OpenMMException, ValueError) as error:
            raise BlowUp(str(error).split(".")[0]) from error
        box = state.getPeriodicBoxVectors(asNumpy=True)._value
        energy = state.getPotentialEnergy()._value
        if not energy < self.lowest + BLOWN_UP * (self.freedom + 10) * BOLTZMANN * ladder.kelvins[-1]:
            raise BlowUp(f"the energy reached {energy:.3g} kJ/mol")
        energy += self.thermostat.work(box)
        self.warmth += 2 * state.getKineticEnergy()._value * ladder.betas[ladder.rung] / self.freedom, 1

        ladder.learn(energy, MEMORY_WHILE_ADAPTING if plan["adapts"] else MEMORY_WHILE_FROZEN)
        if plan["adapts"]:
            ladder.apply()
        chances, bias = ladder.chances(energy), 0
        deposits = self.done % PACES_IN_DEPOSIT == 0 and not plan.get("floods")
        if self.opes and (is_frame or deposits):
            values = self.opes.bias.values(self.context)
            bias = self.opes.bias.parts(values).sum()
            if deposits:
                self.opes.deposit(values, chances[0] * len(chances) * self.opes.kernels[0].sums[2] ** plan["forgetting"])
                if plan["adapts"]:
                    self.opes.apply(self.context)
        if is_frame:
            self.write_frame(state.getPositions(asNumpy=True)._value, box, energy - bias, bias)

        rung = min(int(np.searchsorted(np.cumsum(chances), self.random.random())), len(chances) - 1)
        if rung != ladder.rung:
            velocities = self.context.getState(getVelocities=True).getVelocities(asNumpy=True)._value
            self.context.setVelocities(velocities * np.sqrt(ladder.betas[ladder.rung] / ladder.betas[rung]))
            self.thermostat.set(ladder.kelvins[rung])
            ladder.rung = rung

    def write_frame(self, positions: np.ndarray, box: np.ndarray, energy: float, bias: float) -> None:
        """As TRR, which can be cut back to any frame. A system without a box is centred, so that its drift costs no digits."""
        steps = self.done * self.plan["steps_in_pace"]
        numbers = np.vstack([box, positions] if self.plan["has_box"] else [0 * box, positions - positions.mean(axis=0)])
        sizes = [0, 0, 36, 0, 0, 0, 0, 12 * len(positions), 0, 0, len(positions), steps % 2**31, 0]
        self.frames.write(struct.pack(">3i12s13i2f", 1993, 13, 12, b"GMX_trn_file", *sizes, self.done // self.plan["paces_in_frame"], 0))
        self.frames.write(numbers.astype(">f4").tobytes())
        self.record.write(f"{self.ladder.kelvins[self.ladder.rung]:.3f} {energy:.5f} {bias:.5f}\n".encode())
        # Its lines tell the progress.
        self.record.flush()

    def save(self) -> None:
        for file in (self.frames, self.record):
            file.flush()
            os.fsync(file.fileno())
        state, ladder = self.context.getState(getPositions=True, getVelocities=True), self.ladder
        arrays: dict[str, Any] = dict(
            done=self.done, lowest=self.lowest, lengths=[self.frames.tell(), self.record.tell()],
            positions=state.getPositions(asNumpy=True)._value, velocities=state.getVelocities(asNumpy=True)._value,
            box=state.getPeriodicBoxVectors(asNumpy=True)._value, between=ladder.between, visits=ladder.visits, rung=ladder.rung,
            levels=ladder.levels, tables=self.opes.bias.energies if self.opes else [],
        )
        for index, kernels in enumerate(self.opes.kernels if self.opes else []):
            arrays.update({f"kernels{index}": kernels.kernels, f"sums{index}": kernels.sums})
        with open(self.folder / "checkpoint.part", "wb") as file:
            np.savez(file, **arrays)
            file.flush()
            os.fsync(file.fileno())
        os.replace(self.folder / "checkpoint.part", self.folder / CHECKPOINT)

    def finish(self, blow_up: str | None) -> None:
        """Keeps what the last checkpoint covers, and describes the ensemble."""
        with np.load(self.folder / CHECKPOINT) as saved:
            kept = int(saved["done"])
            for file, length in zip((self.frames, self.record), saved["lengths"]):
                file.truncate(length)
                file.close()
        bias = self.opes.bias if self.opes else None
        tables = [dict(low=x[0], high=x[-1], energies=y.tolist()) for x, y in zip(bias.grids, bias.energies)] if bias else []
        outcome = dict(paces_kept=kept, paces_run=self.done, blow_up=blow_up, levels=self.ladder.levels.tolist(), tables=tables)
        outcome["warmth"] = self.warmth[0] / self.warmth[1] if self.warmth[1] and not blow_up else None
        (self.folder / "outcome.part").write_text(json.dumps(outcome))
        os.replace(self.folder / "outcome.part", self.folder / "outcome.json")


def cut(path: Path, length: int) -> BinaryIO:
    """Frames after the checkpoint would be there twice."""
    file = open(path, "ab")
    file.truncate(length)
    file.seek(length)
    return file


def platform_named(name: str, system: openmm.System, saved: dict[str, np.ndarray]) -> str:
    """A cluster's node may have other platforms than the machine that planned the run."""
    if name:
        return next((own for own in platforms.names() if own.lower() == name.lower()), name)
    context, failures = platforms.fastest(system, saved["positions"], saved["box"], platforms.names())
    for failed, cause in failures.items():
        print(f"OpenMM's {failed} platform failed: {cause}.", flush=True)
    if context is None:
        raise SystemExit(1)
    print(f"OpenMM's {context.getPlatform().getName()} platform is used.", flush=True)
    return str(context.getPlatform().getName())


def route_of(bias: dict[str, Any], system: openmm.System, platform: str, pace: float) -> str | None:
    """None leaves it to the export. Within OpenMM each nested variable, such as a unit of a network, copies all particles.

    The compiled route copies them once. It is not taken without need on a GPU, which would wait for it, or under a barostat.
    """
    is_nested = bias["cheapest_route"](system.getNumParticles(), platform, pace) == "nested"
    is_cheaper = is_nested and platform in platforms.ON_CORES and not engine.barostats_of(system)
    return "compiled" if (is_cheaper or not bias["SETTINGS"]["is_linear"]) and bias["compiled"]() is not None else None


def isolate(forces: list[openmm.Force], system: openmm.System) -> None:
    """In a group of their own, the CVs can be read without the force field being computed."""
    taken = {force.getForceGroup() for force in system.getForces()}
    taken |= {force.getReciprocalSpaceForceGroup() for force in system.getForces() if isinstance(force, openmm.NonbondedForce)}
    for force in forces:
        force.setForceGroup(max(set(range(32)) - taken, default=0))


def main() -> None:
    stop = threading.Event()

    def wait_for_end_of_input() -> None:
        os.read(sys.stdin.fileno(), 1)
        stop.set()
    for interruption in (signal.SIGINT, signal.SIGTERM):
        signal.signal(interruption, lambda *_: stop.set())
    if "DEEPCV_WATCH_INPUT" in os.environ:
        threading.Thread(target=wait_for_end_of_input, daemon=True).start()
    folder = Path(sys.argv[1])
    with open(folder / "lock", "w") as lock:
        # After a kill, the last run's walker may still be saving.
        if sys.platform != "win32":
            import fcntl
            # Some clusters' file systems have no locks.
            with contextlib.suppress(OSError):
                fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "outcome.json").exists():
            Leg(folder, sys.argv[2]).run(stop)


if __name__ == "__main__":
    main()
