"""Runs a whole process, and measures it."""
import json
import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

ROUNDS = 3

# A child's peak memory starts from its parent's, so a small process stands between.
LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
code = subprocess.call(sys.argv[2:])
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=open(sys.argv[1], "w"))
sys.exit(code)
"""


@dataclass
class Cost:
    seconds: float
    gigabytes: float
    output: str


def run(*command: object) -> Cost:
    with tempfile.NamedTemporaryFile("r") as record:
        done = subprocess.run([sys.executable, "-S", "-c", LAUNCHER, record.name, *map(str, command)], capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(done.stdout + done.stderr)
        seconds, kilobytes = map(float, record.read().split())
    return Cost(seconds, kilobytes * 1024 / 1e9, done.stdout)


def in_turn(*contenders: Callable[[], Cost]) -> list[Cost]:
    """The median run of each."""
    rounds = [[contender() for contender in contenders] for _ in range(ROUNDS)]
    return [sorted(costs, key=lambda cost: cost.seconds)[ROUNDS // 2] for costs in zip(*rounds)]


class Tool:
    """The deepcv command, and a folder to work in."""

    def __init__(self, command: str, folder: Path) -> None:
        self.command, self.folder = shlex.split(command), folder

    def run(self, *arguments: object) -> Cost:
        return run(*self.command, *arguments, "--force")

    def summary(self) -> Any:
        return json.loads((self.folder / "summary.json").read_text())
