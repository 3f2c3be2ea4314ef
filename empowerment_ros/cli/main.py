"""Entry point of the `empowerment` command. All else loads only once Ctrl-C is taken care of."""

import signal
import sys
from collections.abc import Sequence

from empowerment_ros.nodes.abandon import abandon_on


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 2 bad input, 1 anything else.

    Given `argv`, it is a call within another program, whose process Ctrl-C must not end.
    """
    # A shell tells a job in the background to ignore Ctrl-C.
    in_charge = argv is None and signal.getsignal(signal.SIGINT) != signal.SIG_IGN
    try:
        if in_charge:
            abandon_on([signal.SIGINT], 1, "interrupted")
        from empowerment_ros.cli.dispatch import dispatch

        return dispatch(argv)
    except (ModuleNotFoundError, AttributeError) as error:
        from empowerment_ros.errors import broken_install

        print(f"error: {broken_install(error)}", file=sys.stderr)
        return 1
    finally:
        if in_charge:  # The work is over. As it shuts down, Python would die of the signal.
            signal.signal(signal.SIGINT, signal.SIG_IGN)


if __name__ == "__main__":
    sys.exit(main())
