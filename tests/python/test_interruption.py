import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from common import Case

SCRIPT = """
import sys, common, deepcv
try:
    deepcv.train(common.relaxing(20000), lag=2, cvs=2, hidden=[400] * 4, out=sys.argv[1] or None)
except KeyboardInterrupt:
    print("interrupted")
"""


class Interruption(Case):
    def start(self, out=""):
        """The Python and its tool, once progress has shown."""
        if not Path(f"/proc/self/task/{os.getpid()}/children").exists():
            self.skipTest("needs Linux's list of a process's children")
        python = subprocess.Popen(
            [sys.executable, "-c", SCRIPT, str(out)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        self.addCleanup(python.kill)
        self.assertTrue(any(line.startswith("Training: ") for line in python.stderr))
        return python, Path("/proc", Path(f"/proc/{python.pid}/task/{python.pid}/children").read_text().strip())

    def interrupt(self, out=""):
        python, tool = self.start(out)
        python.send_signal(signal.SIGINT)
        self.assertEqual("interrupted\n", python.communicate(timeout=60)[0])
        self.assertFalse(tool.exists())

    def test_ctrl_c_stops_the_tool_and_leaves_no_files(self):
        self.interrupt()

    def test_ctrl_c_leaves_a_checkpoint_in_a_folder_that_was_asked_for(self):
        self.interrupt(self.folder / "run")
        self.assertIn('"interrupted": true', (self.folder / "run/summary.json").read_text())

    def test_the_tool_ends_with_a_killed_python_and_clears_up(self):
        python, tool = self.start()
        python.kill()
        python.communicate()

        def runs():
            try:
                return "State:\tZ" not in (tool / "status").read_text()
            except OSError:
                return False

        deadline = time.monotonic() + 30
        while runs() and time.monotonic() < deadline:
            time.sleep(0.1)
        self.assertFalse(runs())
