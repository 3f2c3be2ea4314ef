"""Reads a URDF's XML as leniently as ROS does, and expands its xacro macros."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, parse
from xml.parsers import expat

from empowerment_ros.errors import InputError


def is_urdf(path: Path) -> bool:
    """By its name, or by its root element."""
    try:
        return (
            path.suffix.lower() in (".urdf", ".xacro") or _parsed(path.read_bytes()).tag == "robot"
        )
    except ValueError:
        return False


def read_robot(path: Path) -> Element:
    robot = _parsed(path.read_bytes())
    if robot.tag != "robot":
        raise ValueError(f"a URDF begins with <robot>, not <{robot.tag}>")
    if any(each.tag.startswith("xacro") or "${" in str(each.attrib) for each in robot.iter()):
        return _parsed(_expanded(path).encode())
    return robot


def _parsed(text: bytes) -> Element:
    """Namespaces mean nothing in a URDF, so a prefix needs no declaration."""
    parser, builder = expat.ParserCreate(), TreeBuilder()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, LookupError) as error:
        raise ValueError(f"it is not valid XML: {error}") from None
    return builder.close()


def _expanded(path: Path) -> str:
    try:
        import xacro
        from xacro import substitution_args
    except ImportError:
        raise InputError(f"plant {path} has xacro macros, and needs: pip install xacro") from None
    try:
        with _finding_packages_beside(path, substitution_args):
            return str(xacro.process_file(str(path)).toxml())
    except Exception as error:  # Its expressions can raise anything.
        way_on = "mend that, or expand it with `xacro FILE NAME:=VALUE > plain.urdf`"
        raise ValueError(f"xacro cannot expand it: {error}; {way_on}") from None


@contextlib.contextmanager
def _finding_packages_beside(path: Path, substitutions: Any) -> Iterator[None]:
    """xacro's `$(find …)` knows only installed packages, and a downloaded one is not."""
    installed = substitutions._eval_find

    def find(name: str) -> str:
        with contextlib.suppress(ImportError, LookupError, OSError):
            return str(installed(name))
        for parent in path.absolute().parents:
            if name == _package_name(parent) or (parent / name / "package.xml").is_file():
                return str(parent if name == _package_name(parent) else parent / name)
        raise LookupError(f"package {name} is neither installed nor beside the file")

    substitutions._eval_find = find
    try:
        yield
    finally:
        substitutions._eval_find = installed


def _package_name(folder: Path) -> str | None:
    try:
        return parse(folder / "package.xml").findtext("name", "").strip()
    except (OSError, ParseError):
        return folder.name
