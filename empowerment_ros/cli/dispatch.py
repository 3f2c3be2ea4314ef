"""Runs the command that was asked for, and turns its errors into a line and an exit status."""

import os
import sys
from collections.abc import Sequence

from empowerment_ros.errors import InputError, printable
from empowerment_ros.kernels.compiling import PROGRESS
from empowerment_ros.recordings.selection import Question


def dispatch(argv: Sequence[str] | None) -> int:
    # The matrices are small, and idle BLAS threads would spin against the control loop.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    PROGRESS.shown = True
    try:
        from empowerment_ros.cli.arguments import parse

        arguments = parse(argv)
        try:
            return int(arguments.execute(arguments))
        except Question as question:
            if "log" not in arguments:  # A replay has parameters, and not these flags.
                raise
            raise InputError(question.with_command(arguments.command)) from None
    except (InputError, OSError) as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 1
