#!/usr/bin/python3
"""The ns/day of a whole run of `deepcv sample` on alanine dipeptide in water, against the plain engine's; or the tool's own memory.

usage: sampling_speed.py gromacs|openmm|memory FOLDER [--deepcv COMMAND] [--ps 2000]
The plain engine runs two copies side by side on one thread each, as the walkers do, before and after. The faster of those counts.
Needs what alanine_in_water.py needs, and for OpenMM a Python that has it. The memory is that of 100,000 atoms in GROMACS.
"""
import argparse
import json
import shlex
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Callable

import alanine_in_water
from alanine_in_water import STEP
from measure import Tool

PLAIN_OPENMM = """
import sys, time, numpy, openmm
system, start = openmm.XmlSerializer.deserialize(open(sys.argv[1] + "/system.xml").read()), numpy.load(sys.argv[1] + "/start.npz")
integrator = openmm.LangevinMiddleIntegrator(300, 1, float(sys.argv[2]))
context = openmm.Context(system, integrator, openmm.Platform.getPlatformByName("CPU"), {"Threads": "1"})
context.setPositions(start["positions"])
integrator.step(200)
begun = time.perf_counter()
integrator.step(5000)
print(5000 * float(sys.argv[2]) / 1000 * 86400 / (time.perf_counter() - begun))
"""


def side_by_side(ns_a_day: Callable[[int], float]) -> float:
    with ThreadPoolExecutor(2) as pool:
        return sum(pool.map(ns_a_day, range(2)))


def plain_gromacs(folder: Path, copy: int) -> float:
    alanine_in_water.gmx(folder, f"mdrun -s md.tpr -deffnm plain{copy} -nsteps 25000 -resetstep 1000 -noconfout")
    return float((folder / f"plain{copy}.log").read_text().split("Performance:")[1].split()[0])


def plain_openmm(rounds: Path) -> float:
    step = json.loads((rounds / "recipe.json").read_text())["step"]
    return float(subprocess.check_output([sys.executable, "-c", PLAIN_OPENMM, str(rounds), str(step)]))


def compare(engine: str, folder: Path, tool: Tool, ps: float) -> None:
    def sample(length: float) -> float:
        in_openmm: list[object] = [folder / "topol.top", "--top", folder / "start.gro", "--temperature", 300, "--python", sys.executable]
        system: list[object] = [folder / "md.tpr"] if engine == "gromacs" else in_openmm
        seconds = tool.run("sample", *system, "--time", f"{length}ps", "--threads", 2, "--out", tool.folder).seconds
        return float(tool.summary()["simulated_ns"]) * 86400 / seconds

    def plain() -> float:
        return side_by_side(lambda copy: plain_gromacs(folder, copy) if engine == "gromacs" else plain_openmm(tool.folder / "rounds"))
    if engine == "openmm":
        # This makes the System that both then run.
        sample(2)
    before, ours, after = plain(), sample(ps), plain()
    print(f"{engine}: sample {ours:.0f} ns/day; plain {before:.0f} and {after:.0f}: {ours / max(before, after):.0%}")


def own_memory(folder: Path, tool: Tool) -> None:
    """The kernel's peak for the tool's process alone, without its walkers."""
    call = [*tool.command, "sample", str(folder / "md.tpr"), "--time", f"{1000 * STEP}ps", "--force", "--out", str(tool.folder)]
    process, peak = subprocess.Popen(call), 0
    while process.poll() is None:
        lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
        peak = max([peak, *(int(line.split()[1]) for line in lines if line.startswith("VmHWM"))])
        time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"{shlex.join(call)} failed")
    print(f"{int((folder / 'start.gro').read_text().splitlines()[1]):,} atoms: {peak * 1024 / 1e9:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["gromacs", "openmm", "memory"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--deepcv", default="deepcv")
    parser.add_argument("--ps", type=float, default=2000)
    arguments = parser.parse_args()
    tool = Tool(arguments.deepcv, arguments.folder / arguments.what)
    folder = arguments.folder / "large" if arguments.what == "memory" else arguments.folder
    if not (folder / "md.tpr").exists():
        alanine_in_water.write(folder, side=10.1 if arguments.what == "memory" else None)
    if arguments.what == "memory":
        own_memory(folder, tool)
    else:
        compare(arguments.what, folder, tool, arguments.ps)


if __name__ == "__main__":
    main()
