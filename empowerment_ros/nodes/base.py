"""What all nodes share: checked parameters, a steady timer and diagnostics."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter
from rclpy.timer import Timer

from empowerment_ros.nodes import topics
from empowerment_ros.nodes.environment import Launcher
from empowerment_ros.settings.files import without_version
from empowerment_ros.settings.parameter import Parameter
from empowerment_ros.settings.scenarios import load_settings
from empowerment_ros.settings.schema import PARAMETERS, check_namespace

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble.
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

WAIT_FOR_PEERS = Parameter(bool, "Hold the first state until a controller and a recorder are up.")


class BaseNode(Node):
    """`own` holds the values of `own_parameters`, and `given` every other override."""

    role: ClassVar[str]  # The node's default name.
    # Parameters of this node alone, as name: (default, declaration).
    own_parameters: ClassVar[Mapping[str, tuple[Any, Parameter]]] = {}
    confined = True  # If so, DDS stays on this machine unless the run is on a real robot.
    niceness = 0

    def __init__(self) -> None:
        overrides = _overrides(self.role)
        asked = overrides.get("namespace")
        # A remapping of `__ns`, which launchers always pass, wins over the parameter.
        super().__init__(
            self.role,
            namespace=check_namespace(asked.value) if asked else None,
            parameter_overrides=list(overrides.values()),
            automatically_declare_parameters_from_overrides=True,
        )
        self.finished = False
        self.failure: str | None = None  # Why the run has failed, though nothing went wrong here.
        self.launcher = Launcher()
        self.given = {
            key: _plain(parameter.value)
            for key, parameter in self.get_parameters_by_prefix("").items()
            if key != "start_type_description_service" and not key.startswith("qos_overrides.")
        }
        self.own = {}
        for key, (default, parameter) in self.own_parameters.items():
            self.own[key] = parameter.check(key, self.given.pop(key, default))
            if self.own[key] != ():  # ROS cannot type an empty list.
                self._expose(key, self.own[key], parameter)
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)

    def _expose(self, name: str, value: Any, parameter: Parameter) -> None:
        """Declare the value in force, in its proper type and with its documentation."""
        if self.has_parameter(name):
            self.undeclare_parameter(name)
        descriptor = ParameterDescriptor(
            description=parameter.help,
            additional_constraints=f"{parameter.allowed} {parameter.unit}".strip(),
            read_only=not parameter.live,
        )
        self.declare_parameter(name, value, descriptor, ignore_override=True)

    # By default each of these brings two handlers that only log a mismatch. Humble's executor
    # looks at every one on every turn.

    def create_publisher(self, *given: Any, **named: Any) -> Any:
        named.setdefault("event_callbacks", PublisherEventCallbacks(use_default_callbacks=False))
        return super().create_publisher(*given, **named)

    def create_subscription(self, *given: Any, **named: Any) -> Any:
        named.setdefault("event_callbacks", SubscriptionEventCallbacks(use_default_callbacks=False))
        return super().create_subscription(*given, **named)

    def every(self, seconds: float, callback: Callable[[], None]) -> Timer:
        """A timer on the steady clock, which runs whatever simulated time does."""
        return self.create_timer(seconds, callback, clock=self._steady_clock)

    def publishers_on(self, topic: str) -> int:
        """As `count_publishers`, which does not follow a remapping."""
        return int(self.count_publishers(self.resolve_topic_name(topic)))

    def suspend(self) -> None:
        """Get ready for the process to be frozen, by Ctrl-Z."""

    def close(self) -> None:
        """Last words, while the node can still publish."""


class ScenarioNode(BaseNode):
    """A node configured by a scenario's settings, under whatever overrides ROS passes it."""

    default_scenario = "pendulum"

    def __init__(self) -> None:
        super().__init__()
        given = without_version(self.given)
        self.settings = load_settings(str(given.get("scenario", self.default_scenario)), given)
        for key, value in self.settings.as_values().items():
            if key != "use_sim_time":
                self._expose(key, value, PARAMETERS[key])
        self._diagnostics = self.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)

    def report(
        self, problem: str | None, values: Mapping[str, object], error: bool = False
    ) -> None:
        """Publish on `/diagnostics`: a warning if there is a `problem`, unless it is an `error`."""
        level = DiagnosticStatus.WARN if problem else DiagnosticStatus.OK
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if error else level,
            name=self.get_fully_qualified_name(),
            message=problem or "running",
            hardware_id=self.settings.scenario,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)


def _overrides(name: str) -> dict[str, RosParameter]:
    """What ROS passes a node of this name. Declaring them all is the only public way to see."""
    scout = Node(
        name,
        automatically_declare_parameters_from_overrides=True,
        start_parameter_services=False,
        enable_rosout=False,
    )
    overrides = dict(scout.get_parameters_by_prefix(""))
    scout.destroy_node()
    return overrides


def _plain(value: Any) -> Any:
    """ROS hands numeric lists over as `array.array`."""
    return value.tolist() if hasattr(value, "tolist") else value
