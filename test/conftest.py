"""Keeps DDS on loopback, in a domain of this test run's own, and shares out the machine."""

import fcntl
import gc
import importlib.util
import os
import platform
import sys
from pathlib import Path

import pytest

for name in (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
):
    os.environ.pop(name, None)
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
# Workers have one parent, and each takes the next domain.
_worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
_run = os.getppid() if "PYTEST_XDIST_WORKER" in os.environ else os.getpid()
os.environ["ROS_DOMAIN_ID"] = str(10 + (_run + _worker) % 90)
os.environ["OPENBLAS_NUM_THREADS"] = "1"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Any two files serve as locks. One who waits to be alone holds the door against the others."""
    here = Path(__file__)
    with here.open() as machine:
        with here.with_name("support.py").open() as door:
            fcntl.flock(door, fcntl.LOCK_EX)
            fcntl.flock(
                machine, fcntl.LOCK_EX if item.get_closest_marker("alone") else fcntl.LOCK_SH
            )
        try:
            return (yield)
        finally:
            fcntl.flock(machine, fcntl.LOCK_UN)  # A forked child would keep it past the close.


@pytest.fixture(scope="session")
def ros():
    """The real rclpy, initialised."""
    if importlib.util.find_spec("rclpy") is None:
        if os.environ.get("CI") and (sys.platform, platform.machine()) == ("linux", "x86_64"):
            pytest.fail("rclpy must be installed in CI on x86-64")
        pytest.skip("rclpy is not installed")
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    yield rclpy
    rclpy.try_shutdown()


@pytest.fixture
def probe(ros):
    from support import Probe

    # After numba and scikit-learn, one full collection pauses this process for up to half a second.
    # A scripted driver would fall silent, and the robot would rightly latch.
    gc.freeze()
    probe = Probe(ros)
    yield probe
    probe.close()
    gc.unfreeze()


@pytest.fixture
def driver(probe, tmp_path):
    from fake_robot import Driver

    driver = Driver(probe, tmp_path)
    yield driver
    driver.check_limits()
