"""A child process that gives way to the desks, and does not outlive its parent."""

import os
import subprocess
import sys
import threading
from queue import SimpleQueue

# For `subprocess.Popen`, with `stdin=subprocess.PIPE`.
FLAGS = 0
if sys.platform == "win32":
    FLAGS = subprocess.BELOW_NORMAL_PRIORITY_CLASS | subprocess.CREATE_NO_WINDOW


def enter() -> "SimpleQueue[bytes]":
    """Called by the child. Returns what the parent writes to it, a byte at a time.

    Its standard input closes when the parent ends, however it ends.
    """
    if sys.platform != "win32":
        os.nice(10)

    heard: SimpleQueue[bytes] = SimpleQueue()
    # On Windows, a library that looks at standard input as it loads would wait behind the read.
    pipe, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)

    def end_with_parent() -> None:
        while piece := os.read(pipe, 1):
            heard.put(piece)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    return heard
