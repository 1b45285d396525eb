#!/usr/bin/python3
"""Time whole commands on real molecules, in turn with an earlier build of DeepCV, and on one MPI rank and two.

The case "ranks" needs Debian's openmpi-bin.
"""
import argparse
import os
import tempfile
from functools import partial
from pathlib import Path

from measure import Tool, in_turn, run

ROOT = Path(__file__).resolve().parent.parent
MPIRUN = "mpirun --allow-run-as-root --mca btl self,vader --mca oob_tcp_if_include lo -n".split()


def calls(data: Path) -> dict[str, list[object]]:
    def molecule(name: str) -> list[object]:
        return [*sorted((data / name).glob("*.xtc")), "--top", data / name / "top.pdb"]

    return {
        "readme": ["train", "--config", ROOT / "configs" / "alanine.toml"],
        "trypsin": ["train", *molecule("trypsin"), "--features", "torsions:phi,psi", "--features", "contacts:name C7,name CA"],
        "compare": ["compare", *molecule("pentapeptide")],
        "ranks": ["train", *molecule("pentapeptide"), "--threads", 1],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(calls(Path()))} (default: all)")
    parser.add_argument("--deepcv", default="deepcv")
    parser.add_argument("--earlier", required=True, help="the command of the build to compare with")
    parser.add_argument("--data", type=Path, required=True, help="the folder with pentapeptide and trypsin")
    arguments = parser.parse_args()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    for name in arguments.cases or calls(arguments.data):
        with tempfile.TemporaryDirectory() as folder:
            call = [*calls(arguments.data)[name], "--out", folder, "--force"]
            now, earlier = (Tool(command, Path(folder)).command for command in (arguments.deepcv, arguments.earlier))
            commands = [[*MPIRUN, "2", *now], now] if name == "ranks" else [now, earlier]
            new, old = in_turn(*(partial(run, *command, *call) for command in commands))
            print(f"{name}: {new.seconds:.1f} s and {new.gigabytes:.2f} GB against {old.seconds:.1f} s and {old.gigabytes:.2f} GB: "
                  f"{old.seconds / new.seconds:.2f}x.", flush=True)


if __name__ == "__main__":
    main()
