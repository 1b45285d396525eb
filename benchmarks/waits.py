#!/usr/bin/python3
"""Time whole commands on real molecules, in turn with an earlier build of DeepCV, and on one MPI rank and two.

The case "ranks" needs Debian's openmpi-bin. The "growth" cases time 2,000,000 frames of four basins against 200,000 instead.
"""
import argparse
import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from measure import Tool, in_turn, run
from random_problems import clouds, jumps

ROOT = Path(__file__).resolve().parent.parent
MPIRUN = "mpirun --allow-run-as-root --mca btl self,vader --mca oob_tcp_if_include lo -n".split()


def calls(data: Path) -> dict[str, list[object]]:
    def molecule(name: str) -> list[object]:
        return [*sorted((data / name).glob("*.xtc")), "--top", data / name / "top.pdb"]

    return {
        "readme": ["train", "--config", ROOT / "configs" / "alanine.toml"],
        "trypsin": ["train", *molecule("trypsin"), "--features", "torsions:phi,psi", "--features", "contacts:name C7,name CA"],
        "compare": ["compare", *molecule("pentapeptide")],
        "train": ["train", *molecule("pentapeptide")],
        "states": ["states", *molecule("pentapeptide"), "--temperature", 300],
        "states-ww": ["states", *sorted((data / "ww-domain").glob("*.npy")), "--temperature", 360],
        "growth-train": ["train"],
        "growth-states": ["states", "--temperature", 300],
        "ranks": ["train", *molecule("pentapeptide"), "--threads", 1],
    }


def basins(frames: int, folder: str) -> Path:
    rng, path = np.random.default_rng(1), Path(folder) / f"{frames}.npy"
    states = jumps(rng, np.arange(1.0, 5), 100).walk(np.random.default_rng(2), frames)
    np.save(path, clouds(rng, states, 4, 10).astype(np.float32))
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(calls(Path()))} (default: all)")
    parser.add_argument("--deepcv", default="deepcv")
    parser.add_argument("--earlier", required=True, help="the command of the build to compare with")
    parser.add_argument("--data", type=Path, required=True, help="the folder with pentapeptide, trypsin and ww-domain")
    arguments = parser.parse_args()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    for name in arguments.cases or calls(arguments.data):
        with tempfile.TemporaryDirectory() as folder:
            call = [*calls(arguments.data)[name], "--out", folder, "--force"]
            now, earlier = (Tool(command, Path(folder)).command for command in (arguments.deepcv, arguments.earlier))
            commands = [[*MPIRUN, "2", *now], now] if name == "ranks" else [now, earlier]
            inputs = [[basins(frames, folder)] for frames in (200_000, 2_000_000)] if name.startswith("growth") else [[], []]
            commands = [now, now] if name.startswith("growth") else commands
            new, old = in_turn(*(partial(run, *command, *call, *files) for command, files in zip(commands, inputs)))
            print(f"{name}: {new.seconds:.1f} s and {new.gigabytes:.2f} GB against {old.seconds:.1f} s and {old.gigabytes:.2f} GB: "
                  f"{old.seconds / new.seconds:.2f}x.", flush=True)


if __name__ == "__main__":
    main()
