#!/usr/bin/python3
"""The whole loop in OpenMM: simulate, train, export, bias, reweight, retrain.

usage: loop.py OUT_FOLDER [--deepcv COMMAND] [--simulate NS] [--bias NS] [--seed N]
Without --simulate it starts from the two runs beside this script. Needs Debian's python3-simtk and python3-mdtraj.
"""
import argparse
import runpy
import shlex
import subprocess
from pathlib import Path

import mdtraj
import numpy as np
import openmm as mm
from openmm import app

import simulate_alanine

HERE = Path(__file__).resolve().parent
TOPOLOGY = HERE / "ala2.pdb"
RUNS = [HERE / "run1.xtc", HERE / "run2.xtc"]
STEP_PS, STEPS_IN_FRAME, KELVIN = 0.002, 250, 300
KT = 0.00831446 * KELVIN


def deepcv(command: str, *arguments: object) -> None:
    subprocess.run(shlex.split(command) + [str(argument) for argument in arguments] + ["--force"], check=True)


def make_cv(command: str, runs: list[Path], folder: Path, seed: int) -> Path:
    """Learns the slow modes, turns them into coordinates to bias along, and exports those. Nothing here knows which motion is slow."""
    data = [*runs, "--top", TOPOLOGY, "--seed", seed]
    deepcv(command, "train", *data, "--out", folder / "slow")
    deepcv(command, "distill", folder / "slow", *data, "--for-biasing", "--out", folder / "biasing")
    deepcv(command, "export", folder / "biasing", "--to", "openmm", "--temperature", KELVIN, "--out", folder / "openmm")
    return folder / "openmm"


def bias(export: Path, out: Path, nanoseconds: float, seed: int) -> None:
    """Runs the export's metadynamics, and writes out.xtc and out.colvar."""
    model, system = simulate_alanine.create_system()
    metadynamics = runpy.run_path(str(export / "metadynamics.py"))["Metadynamics"](system)
    integrator = mm.LangevinMiddleIntegrator(KELVIN, 1.0, STEP_PS)
    integrator.setRandomNumberSeed(seed + 1)
    simulation = app.Simulation(model.topology, system, integrator, mm.Platform.getPlatformByName("Reference"))
    simulation.context.setPositions(app.PDBFile(str(TOPOLOGY)).positions)
    simulation.minimizeEnergy()
    with open(out.with_suffix(".colvar"), "w") as colvar, mdtraj.formats.XTCTrajectoryFile(str(out.with_suffix(".xtc")), "w") as xtc:
        for frame in range(1, round(1000 * nanoseconds / (STEP_PS * STEPS_IN_FRAME)) + 1):
            metadynamics.run(simulation, STEPS_IN_FRAME, colvar)
            xyz = simulation.context.getState(getPositions=True).getPositions(asNumpy=True)._value
            xtc.write((xyz - xyz.mean(axis=0))[None].astype(np.float32), time=[frame * STEPS_IN_FRAME * STEP_PS])


def judge(out: Path) -> tuple[float, float]:
    """Transitions of phi per ns, and the reweighted free energy of 0 < phi < 2.2 above the rest in kJ/mol, without the first fifth."""
    trajectory = mdtraj.load(str(out.with_suffix(".xtc")), top=str(TOPOLOGY))
    phi, rbias = mdtraj.compute_phi(trajectory)[1][:, 0], np.loadtxt(out.with_suffix(".colvar"))[:, 2]
    core = ((phi > 0.6) & (phi < 1.6)).astype(int) - ((phi > -2.9) & (phi < -0.8))
    weights, rare = np.exp(rbias / KT) * (np.arange(len(phi)) >= len(phi) / 5), (phi > 0) & (phi < 2.2)
    return 1000 * np.count_nonzero(np.diff(core[core != 0])) / trajectory.time[-1], -KT * np.log(weights[rare].sum() / weights[~rare].sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--deepcv", default="deepcv")
    parser.add_argument("--simulate", type=float, help="nanoseconds of a new run at 450 K; 20 is enough")
    parser.add_argument("--bias", type=float, default=2, help="nanoseconds of metadynamics")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    folder, command = arguments.folder, arguments.deepcv
    folder.mkdir(parents=True, exist_ok=True)
    if arguments.simulate:
        simulate_alanine.main(str(folder / "hot"), arguments.simulate, 450, arguments.seed)
    export = make_cv(command, [folder / "hot.xtc"] if arguments.simulate else RUNS, folder, arguments.seed)
    bias(export, folder / "biased", arguments.bias, arguments.seed)
    print("%.0f transitions of phi per ns; the rare state lies %.1f kJ/mol above the rest" % judge(folder / "biased"))
    reweighted = ["--begin", f"{200 * arguments.bias}ps", "--bias", "metad.rbias", "--temperature", KELVIN]
    deepcv(command, "train", folder / "biased.xtc", "--top", TOPOLOGY, *reweighted, "--out", folder / "retrained")


if __name__ == "__main__":
    main()
