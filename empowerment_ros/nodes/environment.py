"""What a launcher tells a node through environment variables."""

import itertools
import os
from pathlib import Path

import psutil

from empowerment_ros.nodes.cyclone import localhost_only

LAUNCHER_VARIABLE = "EMPOWERMENT_SUPERVISOR_PID"
ROBOT_VARIABLE = "EMPOWERMENT_REAL_ROBOT"  # Tells nodes to leave DDS discovery as it is.


def local_discovery() -> dict[str, str]:
    """The variables that keep DDS on this machine, unless the user has chosen a range."""
    distribution = os.environ.get("ROS_DISTRO")
    if distribution == "humble":  # It never reads the range, so only the opt-out counts there.
        opted_out = os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "SYSTEM_DEFAULT"
        return {} if opted_out else localhost_only()
    # Sourcing ROS exports SUBNET by itself, so there it is nobody's choice.
    unchosen = (None, "", "SUBNET") if distribution else (None, "")
    if os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") not in unchosen:
        return {}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def _ros2_run() -> int | None:
    """The parent process, if it is `ros2 run`, which a signal ends without its child."""
    try:
        words = psutil.Process(os.getppid()).cmdline()[:3]
    except psutil.Error:
        return None
    pairs = itertools.pairwise(Path(word).name for word in words)
    return os.getppid() if ("ros2", "run") in pairs else None


class Launcher:
    """The process that started this one: `ros2 launch`, `empowerment run` or `ros2 run`.

    Ctrl-Z or a kill can reach it and not its nodes, and the user then believes the run halted.
    """

    def __init__(self) -> None:
        self._pid = os.environ.get(LAUNCHER_VARIABLE) or _ros2_run()
        self._process: psutil.Process | None = None

    def _status(self) -> str:
        if self._pid is None:
            return str(psutil.STATUS_RUNNING)
        try:
            self._process = self._process or psutil.Process(int(self._pid))
            return str(self._process.status())
        except psutil.NoSuchProcess:
            return str(psutil.STATUS_DEAD)

    @property
    def gone(self) -> bool:
        return self._status() in (psutil.STATUS_DEAD, psutil.STATUS_ZOMBIE)

    def problem(self) -> str | None:
        return {
            psutil.STATUS_STOPPED: "the launcher was suspended",
            psutil.STATUS_DEAD: "the launcher has gone",
            psutil.STATUS_ZOMBIE: "the launcher has gone",
        }.get(self._status())
