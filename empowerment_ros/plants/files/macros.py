"""Expands a xacro file where it lies, in a package that need not be installed."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError, parse
from xml.sax.saxutils import quoteattr

from empowerment_ros.errors import InputError

ARGUMENTS = "its xacro arguments are"
LONGEST_VALUE = 24  # characters. A longer one is most likely a path.


def expanded(path: Path, notes: list[str]) -> str:
    try:
        import xacro
        from xacro import substitution_args
    except ImportError:
        raise InputError(f"plant {path} has xacro macros, and needs: pip install xacro") from None
    arguments, missing = dict[str, str](), list[str]()
    try:
        with _finding_packages_nearby(xacro, substitution_args, missing):
            text = str(xacro.process_file(str(path), mappings=arguments).toxml())
    except Exception as error:  # Its expressions can raise anything.
        if needed := [name for name in missing if _nowhere(name) in str(error)]:
            raise ValueError(
                f"it needs the package {needed[0]}; install that, or put it beside the file's own"
            ) from None
        raise ValueError(f"xacro cannot expand it: {error}") from None
    finally:
        shown = [f"{n}:={v if len(v) <= LONGEST_VALUE else '…'}" for n, v in arguments.items()]
        notes += [f"{ARGUMENTS} {' '.join(shown)}"] * bool(shown)
    notes += [f"the package {name} was not found, so nothing in it is read" for name in missing]
    return text


def way_to_other_arguments(path: Path, notes: list[str], cause: str) -> str:
    """What to add to a refusal. A launch file often sets what a xacro file leaves useless."""
    stated = [f"; {note}" for note in notes if note.startswith(ARGUMENTS)]
    if not stated and "substitution argument" not in cause:
        return ""
    return (
        f"{''.join(stated)}; to set one, give a .xacro file that holds "
        '<robot xmlns:xacro="http://www.ros.org/wiki/xacro">'
        '<xacro:arg name="NAME" default="VALUE"/>'
        f"<xacro:include filename={quoteattr(str(path.absolute()))}/></robot>"
    )


@contextlib.contextmanager
def _finding_packages_nearby(xacro: Any, substitutions: Any, missing: list[str]) -> Iterator[None]:
    """xacro's `$(find …)` knows only installed packages, and a downloaded one is not.

    A package that is nowhere matters only if a file in it is opened. Most hold meshes or settings.
    """
    installed = substitutions._eval_find

    def find(name: str) -> str:
        with contextlib.suppress(ImportError, LookupError, OSError):
            return str(installed(name))
        for file in filter(None, reversed(xacro.filestack)):
            for parent in Path(file).absolute().parents:
                for folder in (parent, *sorted(x.parent for x in parent.glob("*/package.xml"))):
                    if name == _package_name(folder):
                        return str(folder)
        missing.extend({name} - set(missing))
        return _nowhere(name)

    substitutions._eval_find = find
    try:
        yield
    finally:
        substitutions._eval_find = installed


def _nowhere(package: str) -> str:
    return f"/missing package/{package}"


def _package_name(folder: Path) -> str:
    try:
        return parse(folder / "package.xml").findtext("name", "").strip()
    except (OSError, ParseError):
        return folder.name
