#!/usr/bin/python3
"""Time TICA on 500,000 x 595 numbers in a NumPy array, in turn with the tool on the same numbers in a file.

Run it with a Python that has the wheel installed.
"""
import os
import resource
import tempfile
import time
import warnings
from pathlib import Path

import deepcv
import numpy as np

import workloads
from measure import Cost, Tool, in_turn


def from_array(values: np.ndarray) -> Cost:
    start = time.perf_counter()
    deepcv.train(values, method="tica", lag=10, cvs=3, quiet=True)
    return Cost(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9, "")


def main() -> None:
    warnings.simplefilter("ignore", deepcv.DataWarning)
    with tempfile.TemporaryDirectory() as folder:
        tool = Tool(str(Path(deepcv.__file__).parent / "tool" / "deepcv"), Path(folder))
        table = workloads.slow_signals(tool.folder / "signals.npy", 500_000, 595)
        os.sync()
        values = np.load(table)
        call = ["train", table, "--method", "tica", "--lag", 10, "--cvs", 3, "--out", folder]
        python, alone = in_turn(lambda: from_array(values), lambda: tool.run(*call))
    print(f"{python.seconds:.1f} s against {alone.seconds:.1f} s: {python.seconds / alone.seconds:.2f} times. "
          f"Python's peak is {python.gigabytes:.2f} GB, the array's {values.nbytes / 1e9:.2f}; the tool's {alone.gigabytes:.2f} GB.")


if __name__ == "__main__":
    main()
