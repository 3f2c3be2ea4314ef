"""Which blocks of a parameter file are for a run: those that name one of its nodes.

Names match as in ROS, where `/*` stands for one part of a name and `/**` for any number.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from empowerment_ros.errors import InputError
from empowerment_ros.settings.files import Block, agreed, read_blocks
from empowerment_ros.settings.scenarios import Scenario
from empowerment_ros.settings.schema import PARAMETERS, check_namespace


def matches(pattern: str, node: str) -> bool:
    """Whether a block's name covers the node of this full name."""
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    parts = pattern.removeprefix("/").split("/")
    expression = "".join(wildcards.get(part, re.escape(f"/{part}")) for part in parts)
    return re.fullmatch(expression, node) is not None


class Address(NamedTuple):
    """Where a run's nodes are: in `namespace`, under what a launch file has `pushed`."""

    scenario: Scenario
    pushed: str = ""
    namespace: str = ""

    def moved(self, namespace: object) -> "Address":
        return self._replace(namespace=check_namespace(namespace))

    @property
    def nodes(self) -> list[str]:
        """Their full names. A simulation keeps these when another has taken its namespace."""
        scenario = self.scenario
        own = self.namespace or (scenario.name if scenario.confined else "")
        above = "" if own.startswith("/") else self.pushed
        return [
            re.sub("/+", "/", f"/{above}/{own}/{part}/{name}")
            for part in scenario.parts or [""]
            for name in scenario.nodes
        ]

    def answers_to(self, block: Block) -> bool:
        return any(matches(block.node, node) for node in self.nodes)


class ParameterFile:
    """A file as one run reads it. A `handed` file was given to that run, and not to a parent."""

    def __init__(self, path: Path, handed: bool) -> None:
        self.path = path
        self._handed = handed
        self._blocks = read_blocks(path)

    def namespace(self, start: Address) -> Any:
        """Where the file moves a run that would be at `start`; None if it does not."""
        moving = [block for block in self._blocks if "namespace" in block.values]
        found = self._by_node(start, moving)
        if not any(found) and not start.pushed.strip("/"):  # As in `/left/robot: namespace: left`.
            found = [
                block.values
                for block in moving
                if start._replace(namespace=str(block.values["namespace"])).answers_to(block)
            ]
        chosen = [{"namespace": values["namespace"]} for values in found if values]
        return agreed(self.path, chosen).get("namespace")

    def values(self, address: Address) -> dict[str, Any]:
        return agreed(self.path, self._by_node(address, self._blocks))

    def applying(self, address: Address) -> list[Block]:
        return [block for block in self._blocks if self._takers(address, block)]

    def unplaced(self, address: Address) -> list[Block]:
        """The blocks such as `robot:`, which ROS gives only to a node in the root namespace.

        They are for the run wherever it is, unless the file tells runs apart by namespace.
        """
        names = address.scenario.nodes
        for block in self._blocks:
            *above, last = block.node.removeprefix("/").split("/")
            if set(above) - {"*", "**"} and last in (*names, "*", "**") and _ours(block):
                return []
        return [b for b in self._blocks if b.node in names and not address.answers_to(b)]

    def warnings(self, address: Address) -> list[str]:
        """One for each block of this package's that is skipped, or taken where ROS would not."""
        warnings = []
        for block in self._blocks:
            names, takers = _ours(block), self._takers(address, block)
            if block in self.unplaced(address) and takers and not address.scenario.confined:
                warnings.append(
                    f"{self.path}: took the block {block.node} for {takers[0]}; "
                    f"name it /{block.node} if it is for the root namespace alone"
                )
            elif names and not takers:
                warnings.append(
                    f"{self.path}: skipped {', '.join(names)} for {block.node}, "
                    f"since this run's nodes are {', '.join(address.nodes)}"
                )
        return warnings

    def require_a_block(self, address: Address) -> None:
        if self._blocks and not self.applying(address):
            raise InputError(
                f"{self.path} has blocks for {', '.join(block.node for block in self._blocks)}, "
                f"and none for {', '.join(address.nodes)}; set namespace, or name a block /**"
            )

    def _by_node(self, address: Address, blocks: list[Block]) -> list[dict[str, Any]]:
        """Each node's values. Of two blocks for one node the later wins, as in ROS."""
        values: dict[str, dict[str, Any]] = {node: {} for node in address.nodes}
        for block in blocks:
            for node in self._takers(address, block):
                values[node] |= block.values
        return list(values.values())

    def _takers(self, address: Address, block: Block) -> list[str]:
        pattern = block.node
        if self._handed and block in self.unplaced(address):
            pattern = f"/**/{pattern}"
        # A block that moves the run may call its nodes by the names that they had before.
        moves = block.values.get("namespace") == address.namespace
        before = address.moved("") if moves else address
        # So may any, where a simulation has a namespace that nobody asked for.
        unasked = self._handed and not address.namespace
        plain = address._replace(namespace=address.pushed or "/") if unasked else address
        return [
            names[0]
            for names in zip(address.nodes, before.nodes, plain.nodes, strict=True)
            if any(matches(pattern, name) for name in names)
        ]


def _ours(block: Block) -> list[str]:
    """The parameters that mark a block as this package's. Every node has a `use_sim_time`."""
    return [name for name in block.values if name in PARAMETERS and name != "use_sim_time"]


def read_for_run(
    paths: Sequence[Path], start: Address, namespace: object = None
) -> tuple[dict[str, Any], list[str]]:
    """The values that files handed to a run give it, later ones winning, and the warnings.

    The `namespace` decides which blocks apply. If it is not given, the files may set it.
    """
    files = [ParameterFile(path, handed=True) for path in paths]
    if namespace is None:
        said = (file.namespace(start) for file in reversed(files))
        namespace = next((each for each in said if each is not None), None)
    address = start.moved(namespace or "")
    values: dict[str, Any] = {}
    for file in files:
        file.require_a_block(address)
        values |= file.values(address)
    values.pop("namespace", None)
    values |= {} if namespace is None else {"namespace": namespace}
    return values, [warning for file in files for warning in file.warnings(address)]
