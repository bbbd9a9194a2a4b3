"""Runs a command on a terminal, types a password at each prompt, and prints what was shown.

Usage: type_password.py PASSWORD COMMAND...
"""

import os
import pty
import sys
import termios
import time

child, terminal = pty.fork()
if child == 0:
    os.execv(sys.argv[2], sys.argv[2:])

shown = b""
try:
    while piece := os.read(terminal, 4096):
        shown += piece
        if shown.endswith(b": "):
            # The prompt comes a moment before the echo goes off, which a person would not notice.
            for _ in range(500):
                if termios.tcgetattr(terminal)[3] & termios.ECHO:
                    time.sleep(0.01)
            os.write(terminal, sys.argv[1].encode() + b"\n")
except OSError:
    pass  # Linux reports the end of a terminal as an error.
sys.stdout.buffer.write(shown)
sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
