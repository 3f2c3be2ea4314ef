"""Real-time scheduling for the nodes between a robot's readings and its commands."""

import os

import psutil

# Below the 50 of ros2_control's own loop. The robot node holds the interlock, so it comes first.
PRIORITIES = {"robot": 40, "controller": 30}


def ask_for_priority(role: str) -> bool:
    """For this process's threads, the middleware's too, and for none that they start later, such
    as one that refits. Returns whether that was permitted."""
    try:
        policy = os.SCHED_FIFO | os.SCHED_RESET_ON_FORK
        for thread in psutil.Process().threads():
            os.sched_setscheduler(thread.id, policy, os.sched_param(PRIORITIES[role]))
    except (AttributeError, OSError):  # The former on a system with no such scheduler.
        return False
    return True
