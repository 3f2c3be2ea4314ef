"""Asks the user for what cannot be heard."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from empowerment_ros.errors import InputError, unknown_name

Answer = TypeVar("Answer")


def ask(question: str, instead: str, parse: Callable[[str], Answer], usual: str = "") -> Answer:
    """Until `parse` accepts an answer. `instead` names the parameters that settle it too."""
    while True:
        try:
            text = input(f"{question} {f'[{usual}] ' * bool(usual)}").strip()
        except EOFError:
            print(usual)
            if not usual:
                raise InputError(f"no answer to: {question} Answer it, or give {instead}") from None
            return parse(usual)
        try:
            return parse(text or usual)
        except InputError as error:
            print(error)


def choose(question: str, name: str, options: Sequence[str], usual: str = "") -> str:
    """A value for the parameter `name`."""

    def parse(text: str) -> str:
        if text not in options:
            raise unknown_name(name, text, options)
        return text

    return ask(f"{question} ({', '.join(options)})", name, parse, usual)
