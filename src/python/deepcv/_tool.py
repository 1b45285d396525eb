"""Runs the tool as a child process, so that its libtorch never meets the caller's PyTorch."""
from __future__ import annotations

import contextlib
import json
import os
import queue
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import IO, Callable

from ._errors import Error, InputError

BAD_INPUT = 2

# Each Python of a parallel job has its own data, so the tool joins no ranks. A debugger's pipes would outlast a kill.
CHILD_SETTINGS = {"DEEPCV_CALLER": "python", "DEEPCV_MPI": "off", "DOTNET_EnableDiagnostics": "0"}

# Time for the tool to stop its own children and to save a checkpoint, before it is killed.
SECONDS_TO_STOP = 20

# A wait without an end cannot be interrupted on Windows.
SECONDS_BETWEEN_POLLS = 0.2


def executable() -> Path:
    own = Path(__file__).parent / "tool" / ("deepcv.exe" if os.name == "nt" else "deepcv")
    path = Path(os.environ.get("DEEPCV_TOOL") or own)
    if not path.is_file():
        raise Error(f"{path} is missing. Install DeepCV with pip, or set DEEPCV_TOOL to a built tool.")
    return path


def environment() -> dict[str, str]:
    """This Python comes first on the PATH, so that `sample` prefers its OpenMM."""
    return {**os.environ, "PATH": os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", os.defpath)])}


def run(arguments: list[str], scratch: Path, tell: Callable[[str, str], None], spell: Callable[[str], str], saves_work: bool) -> str:
    """Returns what the tool printed. Its other messages go to `tell` as they come, each with its kind."""
    # The tool deletes the scratch folder if it is stopped, since this process may be dead by then.
    settings = {**environment(), **CHILD_SETTINGS, "DEEPCV_SCRATCH": str(scratch)}

    # In a session of its own, the child hears of Ctrl-C from us alone.
    child = subprocess.Popen(
        [str(executable()), *arguments], env=settings, start_new_session=True,
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8", errors="replace")
    printed: list[str] = []
    failure: list[str] = []
    with child:
        try:
            _listen(child, printed, failure, tell)
        except BaseException:
            _stop(child, SECONDS_TO_STOP if saves_work else 0)
            raise
    if child.returncode != 0:
        message = spell("\n".join(failure)) or f"The tool ended with code {child.returncode}. The system may have run out of memory."
        raise InputError(message) if child.returncode == BAD_INPUT else Error(message)
    return spell("\n".join(printed))


def _listen(child: subprocess.Popen[str], printed: list[str], failure: list[str], tell: Callable[[str, str], None]) -> None:
    messages: queue.SimpleQueue[tuple[str, str]] = queue.SimpleQueue()

    def read(stream: IO[str], parse: Callable[[str], tuple[str, str]]) -> None:
        with contextlib.suppress(ValueError):  # The stream is closed after an interruption.
            for line in stream:
                messages.put(parse(line.rstrip("\n")))
        messages.put(("end", ""))

    threading.Thread(target=read, args=(child.stdout, lambda line: ("printed", line)), daemon=True).start()
    threading.Thread(target=read, args=(child.stderr, _message), daemon=True).start()
    open_streams = 2
    while open_streams:
        try:
            kind, text = messages.get(timeout=SECONDS_BETWEEN_POLLS)
        except queue.Empty:
            continue
        if kind == "end":
            open_streams -= 1
        elif kind in ("printed", "error"):
            (printed if kind == "printed" else failure).append(text)
        else:
            tell(kind, text)
    child.wait()


def _message(line: str) -> tuple[str, str]:
    """Other lines are from the runtime or from libtorch, and matter only if the call fails."""
    try:
        message = json.loads(line)
        return message["kind"], message["text"]
    except (ValueError, KeyError, TypeError):
        return "error", line


def _stop(child: subprocess.Popen[str], patience: float) -> None:
    try:
        if patience and child.stdin is not None:
            child.stdin.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(patience)
    finally:
        if os.name == "posix":
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)
        child.kill()
        child.wait()
