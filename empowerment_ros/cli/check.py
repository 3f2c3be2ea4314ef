"""Listen to a robot while you move it by hand, and find its launch line. Nothing is sent."""

import argparse
import importlib.util
import math
import select
import sys
import time
from typing import TYPE_CHECKING, Any

from empowerment_ros.cli import log_options, options
from empowerment_ros.errors import InputError, printable
from empowerment_ros.hardware.discovery import FAST_DDS
from empowerment_ros.settings.files import parse_assignments
from empowerment_ros.settings.scenarios import load_settings
from empowerment_ros.settings.schema import Settings

if TYPE_CHECKING:
    from rich.table import Table

    from empowerment_ros.nodes.listener import Listener

UNATTENDED = 20.0  # s for which it listens if no terminal can say when to stop
POLL, REDRAW = 0.01, 0.2  # s
MOST_SHOWN = 20  # Numbers in the live table.
INSTRUCTIONS = """\
With the robot at rest and its motor off, move one joint after another by hand:
  a joint that slides or has stops, from one end to the other and back to the middle;
  a joint that turns freely, through one whole turn, and then let it come to rest."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("given", nargs="*", metavar="NAME:=VALUE", help="settings to check")
    options.add_parameters(parser)
    parser.add_argument(
        "--seconds", type=options.positive, metavar="S",
        help=f"time to move the joints in (default: until Enter; with no terminal {UNATTENDED:g})",
    )  # fmt: skip


def execute(arguments: argparse.Namespace) -> int:
    given = {"agent": "summit"} | options.overrides(arguments) | parse_assignments(arguments.given)
    settings = load_settings("hardware", given)
    if importlib.util.find_spec("rclpy") is None:
        raise InputError("check needs ROS 2; source it, or on Linux x86-64 install the `ros` extra")
    from empowerment_ros.nodes.listener import listening

    with listening(settings.namespace) as heard:
        print("Looking for topics.", flush=True)
        _listen(heard, FAST_DDS.discovery)
        if not heard.topics:
            raise InputError("nothing publishes; start the robot's driver, and check ROS_DOMAIN_ID")
        _show_topics(heard)
        _follow(heard, arguments.seconds)
        _conclude(heard, settings, given)
    return 0


def _listen(heard: "Listener", seconds: float) -> None:
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        heard.listen()
        time.sleep(POLL)


def _show_topics(heard: "Listener") -> None:
    from empowerment_ros.checking.bench import timing

    rows = []
    for name, topic in heard.topics.items():
        mean, jitter, _ = timing(topic) or (0.0, 0.0, 0.0)
        figures = (f"{1 / mean:.1f}", f"{1e3 * jitter:.2f}") if mean else ("", "")
        holds = topic.flaw or ", ".join(topic.traces) + "; no stamps" * (
            bool(topic.traces) and not topic.stamped
        )
        rows.append((name, topic.type, *figures, holds))
    rows += [(name, kind, "", "", "a subscriber") for name, kind in heard.takers.items()]
    log_options.print_table(("topic", "type", "rate (Hz)", "jitter (ms)", "holds"), rows)


def _numbers(heard: "Listener") -> "Table":
    """Those that have changed come first."""
    from rich.table import Table
    from rich.text import Text

    table = Table("number", "now", "lowest", "highest", box=None)
    traces = {
        f"{name}.{f}": t for name, each in heard.topics.items() for f, t in each.traces.items()
    }
    for name, trace in sorted(traces.items(), key=lambda each: each[1].low == each[1].high)[
        :MOST_SHOWN
    ]:
        table.add_row(
            Text(printable(name)), *(f"{x:.6g}" for x in (trace.latest, trace.low, trace.high))
        )
    return table


def _follow(heard: "Listener", seconds: float | None) -> None:
    from rich.live import Live

    attended = seconds is None and sys.stdin.isatty()
    seconds = math.inf if attended else seconds or UNATTENDED
    print(INSTRUCTIONS)
    print("Press Enter when that is done." if attended else f"You have {seconds:g} s.", flush=True)
    end = time.monotonic() + seconds
    with Live(auto_refresh=False) as live:
        while time.monotonic() < end and not (
            attended and select.select([sys.stdin], [], [], 0)[0]
        ):
            _listen(heard, REDRAW)
            live.update(_numbers(heard), refresh=True)
    print(flush=True)
    if attended:
        sys.stdin.readline()


def _conclude(heard: "Listener", settings: Settings, given: dict[str, Any]) -> None:
    from empowerment_ros.checking.bench import Bench
    from empowerment_ros.checking.joints import Joints
    from empowerment_ros.checking.line import assignments
    from empowerment_ros.nodes.robot.commands import CommandFormat
    from empowerment_ros.runs.bodies import build_body

    joints = Joints(heard, settings, given)
    _say(joints.findings)
    bench = Bench(heard, settings, given, joints.values["joints"], joints.topics)
    _say(bench.findings)
    stale = {"sources"}  # Where the joints are others, so is every list that has one value a joint.
    if list(settings.joints) not in ([], joints.values["joints"]):
        stale |= {
            name
            for name, value in given.items()
            if isinstance(value, list) and len(value) == len(settings.joints) > 1
        }
    values = {name: value for name, value in given.items() if name not in stale}
    values |= joints.values | bench.values | {"autostart": True}
    final = load_settings("hardware", values)
    CommandFormat(final, build_body(final))
    words = assignments(values)
    print(
        "\nLet the robot hang still, and stand clear; or if it cannot hang, hold it upright until"
    )
    print("its wheels twitch. Power its motor. With no `ros2`, run")
    print("empowerment run hardware", *(f"-p {word}" for word in words))
    print("or else")
    print("ros2 launch empowerment_ros hardware.launch.py", *words)


def _say(findings: list[str]) -> None:
    for finding in findings:
        print(f"warning: {printable(finding)}")
