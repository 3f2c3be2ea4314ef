"""The processes of a run. `ros2 launch` and `empowerment run` both start this description."""

import fcntl
import itertools
import json
import os
import tempfile
from pathlib import Path
from typing import NamedTuple

from empowerment_ros.nodes.environment import LAUNCHER_VARIABLE, ROBOT_VARIABLE, local_discovery
from empowerment_ros.settings.files import read_parameter_file
from empowerment_ros.settings.scenarios import find_scenario
from empowerment_ros.settings.schema import Settings


class NodeProcess(NamedTuple):
    """A node to start. The run is complete when every node that `leads` has finished."""

    name: str
    namespace: str
    ros_arguments: list[str]
    environment: dict[str, str]
    leads: bool


def claim_namespace(name: str, parent: str) -> str:
    """`name`, or `name_2` and so on while other runs use it. Held until this process ends."""
    domain = (os.environ.get("ROS_DOMAIN_ID") or "0") + parent.rstrip("/").replace("/", "-")
    for number in itertools.count(1):
        namespace = name if number == 1 else f"{name}_{number}"
        path = Path(tempfile.gettempdir(), f"empowerment-{os.getuid()}-{domain}-{namespace}.lock")
        lock = os.open(path, os.O_CREAT | os.O_RDONLY, 0o600)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(lock)
            continue
        break
    return namespace


def describe(folder: Path, parent: str = "") -> list[NodeProcess]:
    """The nodes of the run whose settings are stored in `folder`, for this process to launch.

    A namespace with no leading slash lies under `parent`, which a launch file may have pushed.
    """
    settings = Settings.checked(read_parameter_file(folder / "parameters.yaml"))
    scenario = find_scenario(settings.scenario)
    namespace = settings.namespace
    if scenario.confined and not namespace:
        namespace = claim_namespace(scenario.name, parent)
    names = [name for name in scenario.nodes if name != "player" or settings.plays_a_bag]
    # The matrices are small, and idle BLAS threads would spin against the control loop.
    environment = {"OPENBLAS_NUM_THREADS": "1", LAUNCHER_VARIABLE: str(os.getpid())}
    environment |= local_discovery() if scenario.confined else {ROBOT_VARIABLE: "1"}
    nodes = []
    for index, part in enumerate(scenario.parts or [""]):
        for name in names:
            arguments = _arguments(name, folder / part, settings)
            # There is one /clock. The first part publishes it, and each other keeps its own.
            arguments += ["-r", "/clock:=clock"] if index else []
            where = f"{namespace}/{part}".rstrip("/")
            nodes.append(NodeProcess(name, where, arguments, environment, name == names[0]))
    return nodes


def _arguments(name: str, folder: Path, settings: Settings) -> list[str]:
    values = []
    if name in ("simulator", "robot"):
        values.append("wait_for_peers:=true")
    if name in ("simulator", "robot", "controller", "recorder"):
        values.append(f"out:={json.dumps(str(folder), ensure_ascii=False)}")
    if settings.plays_a_bag and name != "player":
        # To the player these name topics in the bag. It plays into the run's own namespace.
        values += ["state_topic:=joint_states", "command_topic:=commands"]
    assignments = [word for value in values for word in ("-p", value)]
    return ["--params-file", str(folder / "parameters.yaml"), *assignments]
