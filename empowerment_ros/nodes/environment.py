"""What a launcher tells a node through environment variables."""

import os

SUPERVISOR_VARIABLE = "EMPOWERMENT_SUPERVISOR_PID"
ROBOT_VARIABLE = "EMPOWERMENT_REAL_ROBOT"  # Tells nodes to leave DDS discovery as it is.


def local_discovery() -> dict[str, str]:
    """The variables that keep DDS on this machine, unless the user has chosen a range."""
    distribution = os.environ.get("ROS_DISTRO")
    # Sourcing ROS exports SUBNET by itself, so there it is nobody's choice.
    unchosen = (None, "", "SUBNET") if distribution else (None, "")
    if os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") not in unchosen:
        return {}
    if distribution == "humble":
        return {"ROS_LOCALHOST_ONLY": "1"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
