#!/usr/bin/python3
"""Judges `deepcv rates` on protein G and on made-up runs with known rates, and times it against the same fit in NumPy.

usage: rates.py protein-g|calibration|saturating|speed [--deepcv COMMAND] [--sets N] [--first-seed N]
protein-g needs ../shared.
"""
import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any, Callable

import numpy as np

from measure import Tool, in_turn, run

HERE = Path(__file__).resolve().parent
KINDS = ("unbiased", "metadynamics", "metadynamics", "one barrier", "several barriers")


def write_run(path: Path, bias: np.ndarray, rates: np.ndarray, floor: float, random: np.random.Generator) -> None:
    """The bias is in kT, for rows 1 ps apart. The run ends with it, or in the row after its arrival, where x is 1 and no bias acts."""
    arrival = int(np.searchsorted(np.cumsum((rates[1:] + rates[:-1]) / 2), random.exponential())) + 1
    bias = bias[:arrival + 1]
    is_there = np.arange(len(bias)) == arrival
    rows = np.column_stack([np.arange(len(bias)), is_there, np.where(is_there, 0, bias) + floor])
    path.write_text("#! FIELDS time x bias\n" + ("%d %d %.4f\n" * len(rows)) % tuple(rows.ravel()))


def made_up(folder: Path, seed: int, saturates: bool) -> tuple[str, float]:
    """The kind and the true time. A run's bias is its level, times a factor of its own, less the free energy of where it happens to be.

    If it saturates, a second step that no bias helps follows the first, so the efficiency is no constant and EATR's model is wrong.
    """
    random = np.random.default_rng(seed)
    kind, runs, rows = KINDS[seed % len(KINDS)], int(random.choice([30, 100, 300])), int(random.choice([100, 400]))
    efficiency = 1 if saturates or random.random() < 0.5 else random.uniform(0.2, 0.9)
    level = 0 if kind == "unbiased" else random.uniform(3, 10)
    time = rows * np.exp(efficiency * max(0, level - 1))
    second_step = saturates * rows * random.uniform(0.2, 2)
    limit = int(rows * random.choice([1, 2, 20]))
    clock = np.arange(limit) / rows
    barriers = [level] if kind == "one barrier" else [level, level - 1.5, level / 2 - 0.5][:random.integers(2, 4)]
    for number in range(runs):
        barrier = 0 if "barrier" not in kind else barriers[number % len(barriers)]
        grown = barrier * -np.expm1(-30 * clock) if barrier else level * np.log1p(3 * clock) / np.log(4)
        bias = np.maximum(0, grown * random.normal(1, 0.03) - random.exponential(1, limit))
        write_run(folder / f"run{number}.dat", bias, 1 / (time * np.exp(-efficiency * bias) + second_step), -barrier, random)
    return f"{kind}, {'good' if efficiency == 1 and not saturates else 'poor'} CV" if level else kind, time + second_step


def calibration(tool: Tool, seeds: range, saturates: bool) -> None:
    tallies: dict[str, Counter[str]] = {}
    for seed in seeds:
        with tempfile.TemporaryDirectory() as scratch:
            kind, time = made_up(Path(scratch), seed, saturates)
            tool.run("rates", *Path(scratch).iterdir(), "--bias", "bias", "--kt", 1, "--arrived", "x > 0.5", "--out", tool.folder)
        found = tool.summary()
        is_good, holds = found["trust"] == "good", found["low"] <= time <= (found["high"] or np.inf)
        is_off = is_good and not 1 / 3 < found["mfpt"] / time < 3
        for name in (kind, "all"):
            tallies.setdefault(name, Counter()).update(sets=1, interval_holds=int(holds), good=int(is_good), good_but_off_by_3=int(is_off))
    for name, tally in sorted(tallies.items()):
        print(f"{name}: {dict(tally)}")


def protein_g(tool: Tool) -> None:
    for folders, column in [("hills-100ps", "metad.bias"), ("hills-10ns", "metad.bias"), ("opes-*", "opes.bias")]:
        files = sorted((HERE.parent.parent / "shared/data/protein-g").glob(f"{folders}/*.colvar"))
        tool.run("rates", *files, "--bias", column, "--temperature", 312, "--out", tool.folder)
        print(f"{folders}: {tool.summary()['verdict']}")


def speed(tool: Tool) -> None:
    random = np.random.default_rng(1)
    files = [tool.folder.parent / f"run{number}.dat" for number in range(1000)]
    for path in files:
        # Runs arrive after 10,000 rows on average.
        bias = np.maximum(0, np.arange(20_000) / 1000 - random.exponential(1, 20_000))
        write_run(path, bias, 2.2e-6 * np.exp(0.6 * bias), 0, random)
    for count in (250, 500, 1000):
        def ours(*more: Any) -> Callable[[], Any]:
            return lambda: tool.run("rates", *files[:count], "--bias", "bias", "--kt", 1, "--out", tool.folder, *more)
        own, single, peer = in_turn(ours(), ours("--threads", 1), lambda: run(sys.executable, HERE / "rates_in_numpy.py", *files[:count]))
        found = tool.summary()
        print(
            f"{count} runs of {found['sets'][0]['simulated'] / count:.0f} rows: {own.seconds:.2f} s and {own.gigabytes:.2f} GB, "
            f"{single.seconds:.2f} s on one thread; NumPy {peer.seconds:.2f} s, {peer.seconds / own.seconds:.1f} times as long. "
            f"Time, interval and p: {found['mfpt']:.4g} {found['low']:.4g} {found['high']:.4g} {found['poisson_p']:.2f}; {peer.output}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["protein-g", "calibration", "saturating", "speed"])
    parser.add_argument("--deepcv", default="deepcv")
    parser.add_argument("--sets", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        tool = Tool(arguments.deepcv, Path(scratch) / "result")
        if arguments.part == "protein-g":
            protein_g(tool)
        elif arguments.part == "speed":
            speed(tool)
        else:
            calibration(tool, range(arguments.first_seed, arguments.first_seed + arguments.sets), arguments.part == "saturating")


if __name__ == "__main__":
    main()
