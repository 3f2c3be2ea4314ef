"""The error that bad input raises, and help in wording it."""

import difflib
import sys
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message is one line and names the cause."""


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """Build the error for a name outside `valid`, with the nearest one or else all of them."""
    choices = sorted(valid)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(choices)}"
    return InputError(f"unknown {kind} {name!r}; {hint}")


def broken_install(error: ModuleNotFoundError | AttributeError) -> str:
    """One line for an interpreter that cannot import a dependency. Any other error is raised."""
    if isinstance(error, ModuleNotFoundError):  # Plain `colcon build` picks such an interpreter.
        package = (error.name or "a package").partition(".")[0]
        return (
            f"{sys.executable} cannot import {package}; install it there, or build with "
            "`python -m colcon build` from an environment that has it (see docs/install.md)"
        )
    if not getattr(error.obj, "__name__", "").startswith("coverage"):
        raise error
    return (
        "numba cannot be imported beside this old version of coverage; run "
        f"`{sys.executable} -m pip install 'coverage>=7.6.1'` (see docs/install.md)"
    )


def printable(text: str) -> str:
    """One line, free of the terminal escapes that names from a file may hold."""
    return "".join(character if character.isprintable() else " " for character in text)
