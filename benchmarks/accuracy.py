#!/usr/bin/python3
"""Train with default settings on data whose answer is known, and compare with references computed here.

Needs Debian's python3-scipy and python3-mdtraj. The two cases that count intervals make ten runs for each seed.
"""
import argparse
import tempfile
from pathlib import Path

import honesty
import model_systems
import molecules
from measure import Tool
from trained import Trainer


def main() -> None:
    names = [*molecules.CASES, *honesty.CASES, *model_systems.CASES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(names)} (default: all, but the molecules only with --data)")
    parser.add_argument("--deepcv", default="deepcv")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--data", type=Path, help="the folder with chignolin, pentapeptide, trypsin and alanine-explicit")
    parser.add_argument("--alanine", type=Path, help="the folder with ala2.xtc and ala2.pdb, if it is elsewhere")
    arguments = parser.parse_args()
    folders = {name: arguments.data / folder for name, (_, folder) in molecules.CASES.items() if arguments.data}
    if arguments.alanine:
        folders["alanine"] = arguments.alanine
    available = [name for name in names if name in folders or name not in molecules.CASES]
    for name in arguments.cases:
        if name not in available:
            parser.error(f"the {name} case needs --data FOLDER" if name in names else f"there is no case {name}")

    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    with tempfile.TemporaryDirectory() as folder:
        trainer = Trainer(Tool(arguments.deepcv, Path(folder)))
        for name in arguments.cases or available:
            if name in molecules.CASES:
                molecules.CASES[name][0](trainer, folders[name], seeds)
            elif name in honesty.CASES:
                honesty.CASES[name](trainer, seeds)
            else:
                model_systems.run_case(trainer, name, seeds)


if __name__ == "__main__":
    main()
