"""OpenMM's platforms and their GPUs."""
from __future__ import annotations

import copy
import os
import time

import numpy as np
import openmm

import engine

ON_CORES = ("CPU", "Reference")
MOST_DEVICES = 16


def names() -> list[str]:
    return [openmm.Platform.getPlatform(index).getName() for index in range(openmm.Platform.getNumPlatforms())]


def create_context(system: openmm.System, integrator: openmm.Integrator, name: str, device: str = "") -> openmm.Context:
    """A device is one of those that devices gives, and by default the launcher's choice."""
    platform = openmm.Platform.getPlatformByName(name)
    if name in ON_CORES:
        threads = {"Threads": os.environ.get("OMP_NUM_THREADS", "1")} if name == "CPU" else {}
        return openmm.Context(system, integrator, platform, threads)
    properties = dict(pair.split("=") for pair in (device or os.environ.get("DEEPCV_DEVICE", "")).split())
    try:
        return openmm.Context(system, copy.copy(integrator), platform, {**properties, "Precision": "mixed"})
    except openmm.OpenMMException:
        # Some GPUs have no double precision.
        return openmm.Context(system, integrator, platform, properties)


def devices(context: openmm.Context) -> list[str]:
    """The properties that pick each GPU of the context's platform. OpenMM lists none, so each number is tried."""
    platform = context.getPlatform()
    if platform.getName() in ON_CORES:
        return []
    vendor = f"OpenCLPlatformIndex={platform.getPropertyValue(context, 'OpenCLPlatformIndex')} " if platform.getName() == "OpenCL" else ""
    system = openmm.System()
    system.addParticle(1)
    found = []
    for device in (f"{vendor}DeviceIndex={index}" for index in range(MOST_DEVICES)):
        try:
            create_context(system, openmm.VerletIntegrator(0.001), platform.getName(), device)
        except openmm.OpenMMException:
            break
        found.append(device)
    return found


def fastest(
    system: openmm.System, positions: np.ndarray, box: np.ndarray, among: list[str],
) -> tuple[openmm.Context | None, dict[str, str]]:
    """A context on the fastest platform that can run the System, and why each of those that cannot has failed."""
    if "CPU" in among and system.getNumParticles() > 1000:
        among = [name for name in among if name != "Reference"]
    best, least, failures = None, np.inf, {}
    for name in among:
        try:
            context = create_context(system, openmm.VerletIntegrator(0.001), name)
            engine.place(context, positions, box)
            seconds = seconds_a_step(context)
        except openmm.OpenMMException as error:
            failures[name] = " ".join(str(error).split())[:300].rstrip(".")
            continue
        if seconds < least:
            best, least = context, seconds
    return best, failures


def seconds_a_step(context: openmm.Context) -> float:
    """By forces alone, so that no time is simulated. The least counts, since other programs may take the core for a while."""
    context.getState(getForces=True)
    ends = [time.perf_counter()]
    while len(ends) < 3 or ends[-1] < ends[0] + 0.05:
        context.getState(getForces=True)
        ends.append(time.perf_counter())
    return float(np.diff(ends).min())
