"""Real trajectories beside independent answers. The states are model-labelled: a frame belongs to the core that its run visited last."""
from pathlib import Path
from typing import Callable

import mdtraj
import numpy as np

from trained import Trainer

PENTAPEPTIDE_PS = np.array([5300, 4200, 4000])
ALANINE_PS = 1050


def last_core(inside: np.ndarray, outside: np.ndarray) -> np.ndarray:
    """1 from a frame inside until the next one outside."""
    latest = np.maximum.accumulate(np.where(inside | outside, np.arange(len(inside)), 0))
    return np.array(inside[latest], dtype=float)


def chignolin(trainer: Trainer, folder: Path, seeds: range) -> None:
    rmsd = np.loadtxt(folder / "COLVAR")[:, 1]
    data = [folder / "traj.dcd", "--top", folder / "topology.pdb"]
    for seed in seeds:
        result = trainer.train(data, "--seed", seed)
        found = trainer.correlations(data, last_core(rmsd < 0.15, rmsd > 0.3))[0]
        print(f"chignolin seed {seed}: cv1 correlates {found:.3f} with folding; {result}", flush=True)


def pentapeptide(trainer: Trainer, folder: Path, seeds: range) -> None:
    for seed in seeds:
        result = trainer.train([*sorted(folder.glob("run*.xtc")), "--top", folder / "top.pdb"], "--seed", seed)
        errors = " ".join(f"{100 * (time / truth - 1):+.0f}%" for time, truth in zip(result.held_out, PENTAPEPTIDE_PS))
        print(f"pentapeptide seed {seed}: off by {errors}; {result}", flush=True)


def trypsin(trainer: Trainer, folder: Path, seeds: range, specs: tuple[str, ...] = ()) -> None:
    runs, topology = sorted(folder.glob("*.xtc")), mdtraj.load_topology(str(folder / "top.pdb"))
    pair = [[topology.select("name C7")[0], topology.select("name CG")[0]]]
    distances = [mdtraj.compute_distances(mdtraj.load(str(run), top=topology), pair)[:, 0] for run in runs]
    bound = np.concatenate([last_core(distance < 0.55, distance > 1) for distance in distances])
    data = [*runs, "--top", folder / "top.pdb"]
    for seed in seeds:
        result = trainer.train(data, *[word for spec in specs for word in ("--features", spec)], "--seed", seed)
        found = trainer.correlations(data, bound)
        print(f"trypsin seed {seed}: cv{found.argmax() + 1} correlates {found.max():.3f} with binding; {result}", flush=True)


def trypsin_given_features(trainer: Trainer, folder: Path, seeds: range) -> None:
    trypsin(trainer, folder, seeds, ("torsions:phi,psi", "contacts:name C7,name CA"))


def alanine(trainer: Trainer, folder: Path, seeds: range) -> None:
    trajectory, topology = folder / "ala2.xtc", folder / "ala2.pdb"
    phi = mdtraj.compute_phi(mdtraj.load(str(trajectory), top=str(topology)))[1][:, 0]
    data = [trajectory, "--top", topology]
    choices: list[list[str]] = [[], ["--features", "distances:heavy"]]
    for features in choices:
        for seed in seeds:
            result = trainer.train(data, *features, "--seed", seed)
            found = trainer.correlations(data, (phi > 0) & (phi < 2.2))[0]
            print(f"alanine, {features[-1] if features else 'default features'}, seed {seed}: cv1 correlates {found:.4f} with the rare "
                  f"state, and its interval {'holds' if result.holds(ALANINE_PS) else 'misses'} {ALANINE_PS} ps; {result}", flush=True)


# Each case's function, and its folder.
CASES: dict[str, tuple[Callable[[Trainer, Path, range], None], str]] = {
    "chignolin": (chignolin, "chignolin"),
    "pentapeptide": (pentapeptide, "pentapeptide"),
    "trypsin": (trypsin, "trypsin"),
    "trypsin-given-features": (trypsin_given_features, "trypsin"),
    "alanine": (alanine, "alanine-explicit"),
}
