"""The command `deepcv`."""
import os
import signal
import subprocess
import sys

from ._tool import environment, executable


def main() -> None:
    call = [str(executable()), *sys.argv[1:]]
    if os.name == "posix":
        os.execve(call[0], call, environment())

    # The console gives Ctrl-C to the tool too, which decides when to end.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(call, env=environment()))


if __name__ == "__main__":
    main()
