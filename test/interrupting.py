"""Ctrl-C at a chosen point of a command, however slow the machine is."""

import signal
import sys

from support import start

# The signal is raised in a finaliser, which would print and drop an exception.
_PROGRAM = """
import os, signal, sys
event, text, occurrence = sys.argv[1:4]
del sys.argv[1:4]
seen = []
class CtrlC:
    def __del__(self, killpg=os.killpg, again=signal.raise_signal, number=int(signal.SIGINT)):
        killpg(0, number)
        again(number)
def hear(name, arguments):
    if name == event and text in str(arguments[0]):
        seen.append(name)
        if len(seen) == int(occurrence):
            CtrlC()
sys.addaudithook(hear)
os.at_shutdown = CtrlC() if event == "shutdown" else None
from empowerment_ros.cli.main import main
sys.exit(main())
"""


def ctrl_c_at(event, text="", occurrence=1):
    """The command, with two Ctrl-C at an audit event that names `text`, or else at "shutdown"."""
    return [sys.executable, "-c", _PROGRAM, event, text, occurrence]


def heed_ctrl_c():
    """Tests that were started in the background ignore it, and so would their children."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def start_interruptible(command, **options):
    """Its output ends only once every process that it has started has ended too."""
    return start(command, preexec_fn=heed_ctrl_c, **options)
