#!/usr/bin/python3
"""What OPES along four CVs adds to a step in OpenMM, for the tetrapeptide in vacuum and in 30,000 atoms of water.

usage: bias_cost.py [--deepcv COMMAND]
Needs OpenMM with its CPU platform, and ../shared. The deposits and the changes of the forces are in the time.
"""
import argparse
import io
import runpy
import tempfile
import time
from pathlib import Path
from typing import Callable, Optional

import openmm
from openmm import app

from measure import Tool

DATA = Path(__file__).resolve().parents[2] / "shared/data/tetrapeptide"


def runner(model: app.Modeller, xml: str, platform: str, export: Optional[Path]) -> Callable[[int], None]:
    system = openmm.XmlSerializer.deserialize(xml)
    opes = runpy.run_path(str(export / "opes.py"))["Opes"](system) if export else None
    integrator = openmm.LangevinMiddleIntegrator(300, 1, 0.002)
    simulation = app.Simulation(model.topology, system, integrator, openmm.Platform.getPlatformByName(platform))
    simulation.context.setPositions(model.positions)
    simulation.minimizeEnergy(maxIterations=30)

    def run(steps: int) -> None:
        if opes:
            opes.run(simulation, steps, io.StringIO())
        else:
            simulation.step(steps)
    return run


def compare(model: app.Modeller, system: openmm.System, platform: str, export: Path, steps: int) -> None:
    """The two take turns, and the fastest of three stretches counts for each."""
    runners, best = [runner(model, openmm.XmlSerializer.serialize(system), platform, bias) for bias in (None, export)], [1e9, 1e9]
    for turn in range(6):
        start = time.perf_counter()
        runners[turn % 2](steps)
        best[turn % 2] = min(best[turn % 2], 1e6 * (time.perf_counter() - start) / steps)
    print(f"{system.getNumParticles():,} atoms, {platform}: {best[0]:,.0f} µs plain, {best[1]:,.0f} biased: {best[1] / best[0]:.2f} times")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--deepcv", default="deepcv")
    pdb = app.PDBFile(str(DATA / "start.pdb"))
    model = app.Modeller(pdb.topology, pdb.positions)
    with tempfile.TemporaryDirectory() as name:
        tool, data = Tool(parser.parse_args().deepcv, Path(name)), [DATA / "600K.xtc", "--top", DATA / "start.pdb"]
        tool.run("train", *data, "--cvs", 4, "--out", tool.folder / "slow")
        tool.run("distill", tool.folder / "slow", *data, "--for-biasing", "--out", tool.folder / "cvs")
        for box in ("no-box", "box"):
            tool.run("export", tool.folder / "cvs", "--to", "openmm", f"--{box}", "--out", tool.folder / box)
        print(f"OpenMM {openmm.__version__}")
        compare(model, openmm.XmlSerializer.deserialize((DATA / "system.xml").read_text()), "Reference", tool.folder / "no-box", 25_000)
        field = app.ForceField("amber99sbildn.xml", "tip3p.xml")
        model.addSolvent(field, numAdded=9990)
        compare(model, field.createSystem(model.topology, app.PME, 0.9, app.HBonds), "CPU", tool.folder / "box", 250)


if __name__ == "__main__":
    main()
