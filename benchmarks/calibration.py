"""Runs `states` and `train` on random problems with known answers, and prints how often their results and intervals are right.

    python3 benchmarks/calibration.py --deepcv deepcv --first-seed 1000 --problems 40 [--commands states] [FAMILY ...]
"""
import argparse
import csv
import tempfile
import zlib
from collections import defaultdict
from pathlib import Path
from typing import Callable, Optional

import numpy as np
from scipy import stats

from measure import Tool
from random_problems import FAMILIES, KT, Problem, Truth
from trained import Result

Scores = defaultdict[str, list[float]]

# Where the states overlap, or there are none, their number has no right answer.
WITHOUT_STATES = ("noisy", "white-noise")
MEDIANS = ("width", "Poisson")


def save(problem: Problem, folder: Path) -> list[object]:
    """The arguments that name the data."""
    if problem.runs == 1 and problem.bias is None:
        np.save(folder / "data.npy", problem.values.astype(np.float32))
        return [folder / "data.npy"]
    frames, width = problem.values.shape
    columns = {"run": np.arange(frames) * problem.runs // frames, **{f"x{i}": problem.values[:, i] for i in range(width)}}
    columns.update({} if problem.bias is None else {"bias": problem.bias})
    np.savetxt(folder / "data.csv", np.column_stack(list(columns.values())), "%.7g", ",", header=",".join(columns), comments="")
    return [folder / "data.csv", *([] if problem.bias is None else ["--bias", "bias"])]


def score_interval(scores: Scores, name: str, value: float, ends: tuple[float, float], exact: float) -> bool:
    """All are logarithms. An open interval is counted apart, since it cannot miss. Returns whether the miss is over three errors."""
    low, high = ends
    is_closed = bool(np.isfinite(high - low))
    scores[f"{name}: closed"].append(is_closed)
    if is_closed:
        scores[f"{name}: holds"].append(low <= exact <= high)
        scores[f"{name}: width"].append(np.exp(high - low))
    return bool(is_closed and abs(exact - value) > 3 / 1.96 * (high - value if exact > value else value - low))


def score_width(scores: Scores, name: str, ends: tuple[float, float], events: int) -> None:
    if events > 0:
        poisson = np.log(stats.chi2.ppf(0.975, 2 * events + 2) / stats.chi2.ppf(0.025, 2 * events))
        scores[f"{name}: width over Poisson"].append((ends[1] - ends[0]) / poisson)


def logarithms(*values: object) -> list[float]:
    with np.errstate(divide="ignore"):
        return [np.inf if value in (None, "") else float(np.log(float(str(value)))) for value in values]


def matching(found: np.ndarray, truth: Truth) -> Optional[list[int]]:
    """For each state that was found, the true one that it mostly is; None unless they pair off."""
    matches = [int(np.bincount(truth.states[found == state]).argmax()) for state in range(found.max() + 1)]
    return matches if sorted(matches) == list(np.unique(truth.states)) else None


def score_states(tool: Tool, problem: Problem, scores: Scores) -> str:
    tool.run("states", *save(problem, tool.folder), *problem.flags, "--temperature", 300, "--out", tool.folder)
    summary, truth = tool.summary(), problem.truth
    states, passes = summary["states"], summary["converged"]
    scores["passes"].append(passes)
    outcome = f"{len(states)} states at a lag of {summary['lag']}, converged {passes}"
    matches = None if truth is None else matching(np.load(tool.folder / "assignments.npy") - 1, truth)
    if truth is None or matches is None:
        scores["right"].append(truth is None and not passes)
        scores["passes while wrong"].append(passes)
        return f"{outcome}; {'no truth' if truth is None else f'WRONG, {len(np.unique(truth.states))} were visited'}"

    # The run's own populations count the frames, with their weights. Koopman weights have no such answer.
    own = np.bincount(truth.states, None if problem.bias is None else np.exp(problem.bias / KT))
    miss = max(abs(state["population"] - own[match] / own.sum()) for state, match in zip(states, matches))
    scores["right"].append(miss <= 0.01 or bool(problem.flags))
    are_off = []
    for state, match in list(zip(states, matches))[1:]:
        energy, error = (np.inf if state[key] is None else state[key] / KT for key in ("free_energy_kj_mol", "error_kj_mol"))
        exact = np.log(truth.populations[matches[0]] / truth.populations[match])
        are_off.append(score_interval(scores, "free energy", energy, (energy - 1.96 * error, energy + 1.96 * error), exact))
    with open(tool.folder / "rates.csv") as table:
        for row in csv.DictReader(table):
            if truth.passages is None:
                break
            start, end = (matches[int(row[key]) - 1] for key in ("from", "to"))
            time, low, high = logarithms(row["mfpt"], row["low"], row["high"])
            are_off.append(score_interval(scores, "passage", time, (low, high), np.log(truth.passages[start, end])))
            if len(states) == 2 and problem.runs == 1:
                score_width(scores, "passage", (low, high), int(np.sum((truth.states[:-1] == start) & (truth.states[1:] == end))))

    # Among hundreds of figures some are off by chance, so a result counts by the share of them that are.
    scores["passes while wrong"].append(passes * float(np.mean(are_off or [False])))
    return f"{outcome}; populations within {miss:.3f}; {sum(are_off)} of {len(are_off)} figures off"


def score_training(tool: Tool, problem: Problem, scores: Scores) -> str:
    data = save(problem, tool.folder)
    heat = [] if problem.bias is None else ["--temperature", 300]
    seconds = tool.run("train", *data, *heat, *problem.flags, "--out", tool.folder).seconds
    result, truth = Result(tool.summary(), seconds), problem.truth
    passes, is_good = result.trust == "good", result.summary.get("cv_trust", result.trust) == "good"
    scores["passes"].append(passes)
    scores["CV is good"].append(is_good)
    correlation, is_off = 0.0, True
    if truth is not None:
        tool.run("project", tool.folder, data[0], "--out", tool.folder / "cvs.npy")
        weights = np.ones(len(truth.states)) if problem.bias is None else np.exp(problem.bias / KT)
        covariance = np.cov(np.column_stack([np.load(tool.folder / "cvs.npy")[:, 0], truth.modes]).T, aweights=weights)
        correlation = np.sqrt(covariance[0, 1:] @ np.linalg.pinv(covariance[1:, 1:]) @ covariance[0, 1:] / covariance[0, 0])
    if truth is not None and problem.bias is None and result.trust != "unusable":
        time, low, high = logarithms(result.summary["held_out"]["timescales"][0], *result.interval())
        is_off = score_interval(scores, "timescale", time, (low, high), np.log(truth.timescale))
        if len(truth.populations) == 2 and problem.runs == 1:
            score_width(scores, "timescale", (low, high), np.count_nonzero(np.diff(truth.states)))
    if is_good:
        scores["good CV correlates 0.9"].append(correlation >= 0.9)
    scores["passes while wrong"].append(passes and is_off)
    return f"{result}, CV good {is_good}; exact {truth.timescale if truth else np.nan:.4g}, correlation {correlation:.3f}"


COMMANDS: dict[str, Callable[[Tool, Problem, Scores], str]] = {"states": score_states, "train": score_training}


def report(title: str, scores: Scores) -> None:
    def figure(name: str, values: list[float]) -> str:
        return f"{np.median(values):.2f}" if name.endswith(MEDIANS) else f"{100 * np.mean(values):.1f}% of {len(values)}"

    print(f"{title}: " + "; ".join(f"{name} {figure(name, values)}" for name, values in sorted(scores.items())), flush=True)


def draw(family: str, seed: int) -> Problem:
    return FAMILIES[family](np.random.default_rng([seed, zlib.crc32(family.encode())]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=", ".join(FAMILIES))
    parser.add_argument("--deepcv", default="deepcv", help="the command that starts the tool")
    parser.add_argument("--commands", default=",".join(COMMANDS))
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--problems", type=int, default=20, help="of each family")
    parser.add_argument("--each", action="store_true", help="print every result")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tool = Tool(options.deepcv, Path(folder))
        for command in options.commands.split(","):
            total: Scores = defaultdict(list)
            for family in options.families or [name for name in FAMILIES if command != "states" or name not in WITHOUT_STATES]:
                scores: Scores = defaultdict(list)
                for seed in range(options.first_seed, options.first_seed + options.problems):
                    problem = draw(family, seed)
                    outcome = COMMANDS[command](tool, problem, scores)
                    if options.each:
                        print(f"  {command} {family} {seed}, {problem.values.shape}: {outcome}", flush=True)
                report(f"{command} {family}", scores)
                for name, values in scores.items():
                    total[name] += values
            report(f"{command}, all families", total)


if __name__ == "__main__":
    main()
