"""Shows the tool's messages, in Python's spelling."""
from __future__ import annotations

import re
import shutil
import sys
import time

from ._errors import warn

SWITCHES = {"box", "for-biasing", "force", "keep-stiff", "no-box", "no-pbc", "no-replica-exchange", "rates", "replica-exchange", "resume"}

# In a log file, as the tool itself does.
SECONDS_BETWEEN_LINES = 2
SHARE_BETWEEN_LINES = 0.02

# Before this, a call is not worth a line of progress.
SECONDS_OF_SILENCE = 1


def spell(text: str) -> str:
    """Flags become keywords, and commands functions. Two dashes inside a file's name or in quotes are the user's, and stay."""
    def keyword(flag: re.Match[str]) -> str:
        return f"`{flag[1].replace('-', '_')}{'=True' if flag[1] in SWITCHES else ''}`"

    text = re.sub(r" (Example: deepcv .*|See 'deepcv \w+ --help'\.)$", "", text)
    text = re.sub(r"'deepcv (\w+)'", r"`deepcv.\1`", text)
    text = re.sub(r"'deepcv (\w+) (--[^']*)'", r"`deepcv.\1` with \2", text)
    text = re.sub(r"^FILES\b", "`data`", text)
    text = re.sub(r"Repeat the flag\b", "Give a list", text)
    return re.sub(r"(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?![\w/-]|\.\w)", keyword, text)


class Display:
    """Warnings become Python's. Progress is one line that changes on a terminal or in a notebook, and a line now and then in a log."""

    def __init__(self, quiet: bool, shows_notes: bool) -> None:
        # A notebook paints its standard error as a failure.
        in_notebook = "ipykernel" in sys.modules
        self._stream = None if quiet else sys.stdout if in_notebook else sys.stderr
        self._is_live = in_notebook or (self._stream is not None and self._stream.isatty())
        self._shows_notes = shows_notes
        self._started = self._shown = time.monotonic()
        self._width_shown = 0

    def tell(self, kind: str, text: str) -> None:
        if kind == "progress":
            self._progress(text)
        elif kind == "warning":
            self.clear()
            warn(text)
        elif self._shows_notes:
            self.clear()
            self._write(text + "\n")

    def clear(self) -> None:
        if self._width_shown:
            self._write("\r" + " " * self._width_shown + "\r")
            self._width_shown = 0

    def _progress(self, text: str) -> None:
        now = time.monotonic()
        if self._is_live and now - self._started >= SECONDS_OF_SILENCE:
            line = text[:shutil.get_terminal_size().columns - 1].ljust(self._width_shown)
            self._write("\r" + line)
            self._width_shown = len(line)
        elif not self._is_live and now - self._shown >= max(SECONDS_BETWEEN_LINES, SHARE_BETWEEN_LINES * (now - self._started)):
            self._write(text + "\n")

    def _write(self, text: str) -> None:
        self._shown = time.monotonic()
        if self._stream is not None:
            self._stream.write(text)
            self._stream.flush()
