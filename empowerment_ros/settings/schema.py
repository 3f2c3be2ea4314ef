"""Every parameter, declared once. Validation, ROS descriptors and the manual's table follow."""

import math
import re
from collections.abc import Mapping
from dataclasses import MISSING, asdict, dataclass, fields
from typing import Any

from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.settings.parameter import Parameter, declare

MAX_EPISODES = 10**6
DRIVES = ("effort", "velocity", "position", "acceleration")
ROS_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
MESSAGE_TYPE = re.compile(r"[a-z]\w*/msg/[A-Z]\w*", re.ASCII)
COMMAND_TYPES = {
    "array": "std_msgs/msg/Float64MultiArray",
    "joint_state": "sensor_msgs/msg/JointState",
    "float64": "std_msgs/msg/Float64",
    "float32": "std_msgs/msg/Float32",
    "twist": "geometry_msgs/msg/Twist",
    "twist_stamped": "geometry_msgs/msg/TwistStamped",
}


# fmt: off
@dataclass(frozen=True, kw_only=True)
class Settings:
    """The checked parameters of a run. Those with no default stand in the scenario's file."""

    scenario: str = declare(
        MISSING, str, "Scenario whose file in `config/` supplies the defaults.")
    duration: float = declare(
        math.inf, float, "Time after which the run ends, by the plant's clock.", "s", 1e-3, 1e7)
    seed: int = declare(
        0, int, "Seed of every random draw.", "", 0, 2**32 - 1)
    fast: bool = declare(
        False, bool, "Run in lockstep, not in real time: the simulator waits for each command.")
    namespace: str = declare(
        "", str, "Namespace of the run's nodes and topics. By default it is the scenario's name, "
        "and on hardware there is none.")
    use_sim_time: bool = declare(
        False, bool, "The simulator publishes plant time on `/clock`, and the nodes follow it.")

    plant: str = declare(
        "", str, "The simulated system: a built-in one, a `.py`, `.xml`, `.urdf` or `.xacro` "
        "file, or an entry point.")
    env: str = declare(
        "", str, "The Gymnasium environment.")
    period: float = declare(
        MISSING, float, "Time between decisions.", "s", 1e-3, 10)
    initial_state: tuple[float, ...] = declare(
        (), float, "First state, in the order of the trajectory's columns.", many=True)
    start_spread: tuple[float, ...] = declare(
        (0.0,), float, "Each start is drawn uniformly within this distance of `initial_state`. "
        "Give one value, or one for each variable.", "", 0, 1e6, many=True)
    episodes: int = declare(
        0, int, "Episodes after which the run ends; 0 means one unbroken run. If you give only "
        "one of this and `duration`, the scenario's value of the other is ignored.",
        "", 0, MAX_EPISODES)
    episode_steps: int = declare(
        500, int, "Length of an episode. A fall ends it sooner.", "periods", 1, 10**7)
    effort_noise: tuple[float, ...] = declare(
        (0.0,), float, "Each period the simulator adds uniform noise of up to this much to the "
        "effort. Give one value, or one for each actuator.", "", 0, 1e6, many=True)
    encoder_step: float = declare(
        0.0, float, "The simulator reports positions in steps of this size.", "rad or m", 0, 1)
    velocity_noise: float = declare(
        0.0, float, "Standard deviation of the noise on the velocities that the simulator reports.",
        "rad/s or m/s", 0, 100)
    sensor_bias: tuple[float, ...] = declare(
        (0.0,), float, "Constant error that the simulator adds to each reading, as a tilted IMU "
        "does. Give one value, or one for each variable.", "", -1e6, 1e6, many=True)
    plant_delay: float = declare(
        0.0, float, "Time until a command acts on the simulated plant. A learning agent is not "
        "told of it.", "s", 0, 1)

    agent: str = declare(
        "empowerment", str, "Who decides. `empowerment`, the agent of Jung, Polani and Stone's "
        "paper, climbs empowerment step by step. `summit` plans a way to the most empowered state "
        "that can be held still. The baselines `optimal` and `rmax` know the pendulum's goal.",
        choices=("empowerment", "summit", "optimal", "rmax"))
    cells: int = declare(
        25, int, "Cells along each axis of RMAX's grid.", "", 2, 100)
    horizon: int = declare(
        MISSING, int, "Actions in each of the sequences over which empowerment is computed.",
        "", 1, 1000)
    hold: int = declare(
        MISSING, int, "Time that each action of a sequence is held.", "periods", 1, 1000)
    noise: tuple[float, ...] = declare(
        MISSING, float, "Standard deviation that blurs an outcome, the state in which a sequence "
        "ends. Give one value, one for each variable, or one for positions and one for velocities.",
        "", 1e-6, 1e6, many=True)
    estimator: str = declare(
        "tuned", str, "How empowerment is computed. `tuned` is fast and deterministic, "
        "`monte_carlo` is the paper's algorithm, and `linear_gaussian` linearises the model and "
        "makes efforts continuous.", choices=("tuned", "monte_carlo", "linear_gaussian"))
    sensors: tuple[str, ...] = declare(
        (), str, "The state variables that count as outcomes; by default all.", many=True)
    power: float = declare(
        1.0, float, "For `linear_gaussian`: the mean square of an effort, divided by the square "
        "of its limit.", "", 1e-9, 1e9)
    samples: int = declare(
        200, int, "For `monte_carlo`: the samples drawn for each outcome.", "", 1, 100_000)
    threads: int = declare(
        1, int, "Threads among which the candidate actions are shared out. The result does not "
        "depend on their number.", "", 1, 256)

    stride: int = declare(
        0, int, "Time that a candidate action is held before it is judged; 0 means `hold`.",
        "periods", 0, 1000)
    depth: int = declare(
        1, int, "Actions that the planner looks ahead; 1 is greedy.", "", 1, 200)
    width: int = declare(
        1, int, "Paths that the look-ahead keeps at each level.", "", 1, 1000)
    evaluations: int = declare(
        0, int, "The look-ahead stops once it has computed this many new values of empowerment; 0 "
        "means no limit. Unlike `time_budget`, this limit lets a run repeat exactly.", "", 0, 10**7)
    time_budget: float = declare(
        0.0, float, "Time allowed for a decision in real time. The planner plans for the state "
        "this far ahead, and its command arrives then; 0 means no budget.", "s", 0, 10)

    model: str = declare(
        "known", str, "Whether the dynamics are given, or learned from `transitions`.",
        choices=("known", "learned"))
    mode: str = declare(
        "exploratory", str, "Whether a learned model's uncertainty makes an action more "
        "attractive. It can be changed while running.",
        choices=("greedy", "exploratory"), live=True)
    gp: str = declare(
        "shared", str, "Form of the learned model. `shared` has one Gaussian process for each "
        "variable, with the effort as an input and a linear part. `per_action`, the paper's, has "
        "one for each variable and action. `rigid` is rigid-body mechanics, with `shared` for "
        "what that leaves unexplained.", choices=("shared", "per_action", "rigid"))
    random_steps: int = declare(
        20, int, "Periods of random actions before the first model is fitted.", "", 3, 10**5)
    refit_every: int = declare(
        10, int, "New transitions, one each period, after which the model is fitted again; the "
        "paper's K.", "", 1, 10**6)
    basis: int = declare(
        64, int, "Greatest number of regressors in one sparse Gaussian process.", "", 1, 1000)
    subset: int = declare(
        128, int, "Number of transitions on which the hyperparameters are fitted.", "", 3, 1000)
    memory: int = declare(
        4000, int, "Greatest number of transitions kept. The most redundant go first.",
        "", 100, 10**6)
    load_model: str = declare(
        "", str, "A `model.npz` to start from. It is only read.")

    joints: tuple[str, ...] = declare(
        (), str, "The robot's joints, by name. The lists below have one value, or one for each "
        "joint.", many=True)
    drive: str = declare(
        "effort", str, "What the motors are told. An effort may also be volts or PWM.",
        choices=DRIVES)
    max_effort: tuple[float, ...] = declare(
        (), float, "Greatest effort that a motor is told; 0 marks a passive joint. It must be "
        "given for a robot, and replaces a model file's own limit.", "N m or N", 0, 1e6, many=True)
    max_acceleration: tuple[float, ...] = declare(
        (), float, "Greatest acceleration, in place of `max_effort` when `drive` is not `effort`; "
        "0 marks a passive joint.", "rad/s² or m/s²", 0, 1e6, many=True)
    rated_effort: tuple[float, ...] = declare(
        (), float, "RMS effort that a motor can bear continuously. The robot is stopped if its "
        "recent RMS effort passes this; 0, the default, means no limit.",
        "N m or N", 0, 1e6, many=True)
    max_slew: tuple[float, ...] = declare(
        (0.0,), float, "Fastest rate at which the effort may change, except in a stop; 0 means no "
        "limit.", "effort/s", 0, 1e9, many=True)
    max_velocity: tuple[float, ...] = declare(
        (0.0,), float, "Speed past which the robot is stopped. On a model file, the summit "
        "agent's plans keep under it. 0 means no limit.", "rad/s or m/s", 0, 1e6, many=True)
    position_min: tuple[float, ...] = declare(
        (), float, "Position below which the robot is stopped. A joint whose two bounds are equal "
        "turns freely, which is the default. The bounds replace a model file's own.",
        "rad or m", -1e9, 1e9, many=True)
    position_max: tuple[float, ...] = declare(
        (), float, "Position above which the robot is stopped.", "rad or m", -1e9, 1e9,
        many=True)
    offsets: tuple[float, ...] = declare(
        (0.0,), float, "The reading that counts as position zero.", "the reading's", -1e9, 1e9,
        many=True)
    signs: tuple[float, ...] = declare(
        (1.0,), float, "−1 reverses a joint's position, velocity and effort.", "", -1, 1, many=True)
    scales: tuple[float, ...] = declare(
        (1.0,), float, "Turns ticks, degrees or a wheel's angle into rad or m: position = "
        "`signs` · `scales` · (reading − `offsets`).", "", 1e-12, 1e6, many=True)
    sources: tuple[str, ...] = declare(
        (), str, "Where each joint's position is read; by default its own name on `state_topic`. "
        "`left+right` is a mean, `/topic.field` a number in any message, and `/topic.pitch` or "
        "`.roll` an Imu's tilt.", many=True)
    velocity_sources: tuple[str, ...] = declare(
        (), str, "Where each joint's velocity is read if `sources` does not bring it, in the same "
        "form, with `''` for none. A joint with no velocity gets the slope of its positions.",
        many=True)
    state_topic: str = declare(
        "joint_states", str, "Topic of the robot's sensor_msgs/JointState.")
    command_topic: str = declare(
        "commands", str, "Topic to which commands go. With `shadow`, the topic on which another "
        "controller's commands are heard.")
    command_type: str = declare(
        "array", str, "The commands' message: `array` (std_msgs/Float64MultiArray), `joint_state`, "
        "`float64`, `float32`, `twist`, `twist_stamped`, or any `PACKAGE/msg/NAME`.")
    command_field: tuple[str, ...] = declare(
        (), str, "Fields of that message that take the commands: one array, or one numeric field "
        "for each command.", many=True)
    command_delay: float = declare(
        0.0, float, "Time from sending a command until it acts.", "s", 0, 1)
    stop_topic: str = declare(
        "", str, "A further emergency stop, beside `/emergency_stop`: a topic of std_msgs/Bool on "
        "which `true` stops the robot.")
    require_stop: bool = declare(
        False, bool, "Drive only while a stop topic keeps saying `false`, at 5 Hz or more.")
    rearm: bool = declare(
        False, bool, "If the robot was stopped only for passing a bound or being picked up, drive "
        "again once it has been still for 1 s in the middle half of its ranges. A simulator "
        "stands a fallen robot up again.")
    autostart: bool = declare(
        False, bool, "Configure and activate the robot node at once. The interlock still applies.")
    shadow: bool = declare(
        False, bool, "Learn and publish scores while another controller drives. Send nothing.")

    bag: str = declare(
        "", str, "The bag or CSV log to replay.")
    driven: tuple[str, ...] = declare(
        (), str, "For a model file, the joints whose motors are used. For `bag`, the joints that "
        "its unnamed efforts act on, in their order.", many=True)
    play: bool = declare(
        True, bool, "Whether the replay plays `bag` itself, or listens to `ros2 bag play`.")
    rate: float = declare(
        1.0, float, "Speed of the replay, as a multiple of real time.", "", 0.01, 100)
    loop: bool = declare(
        False, bool, "Start the replay again whenever it ends.")
    # fmt: on

    @classmethod
    def checked(cls, values: Mapping[str, object]) -> "Settings":
        """Build settings from raw values, refusing unknown names and values out of range."""
        checked = checked_values(values)
        for field in fields(cls):
            if field.default is MISSING and field.name not in checked:
                raise InputError(f"{field.name} has no default and must be given")
        return cls(**checked)

    def __post_init__(self) -> None:
        if self.load_model and not self.learns_a_model:
            raise InputError("load_model needs model:=learned, and agent:=empowerment or summit")
        if self.env and not self.learns_a_model:
            raise InputError("an environment's dynamics are not known: it needs model:=learned")
        check_namespace(self.namespace)
        if self.command_type not in COMMAND_TYPES and not MESSAGE_TYPE.fullmatch(self.command_type):
            valid = [*COMMAND_TYPES, "PACKAGE/msg/NAME"]
            raise unknown_name("command_type", self.command_type, valid)
        if self.memory < max(self.random_steps, self.refit_every):
            raise InputError(f"memory {self.memory} is less than random_steps or refit_every")
        if self.reaction_time >= self.period:
            raise InputError(
                f"time_budget {self.time_budget:g} must be less than period {self.period:g}"
            )

    def as_values(self) -> dict[str, Any]:
        """Plain values for YAML, JSON and ROS. Unset ones are left out: ROS cannot type them."""
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in asdict(self).items()
            if value not in ((), "", math.inf)
        }

    @property
    def simulated(self) -> bool:
        return bool(self.plant or self.env)

    @property
    def limit_name(self) -> str:
        """The parameter that limits the motors."""
        return "max_effort" if self.drive == "effort" else "max_acceleration"

    def is_episodic(self, can_fall: bool) -> bool:
        """A simulated climber that falls while it learns is always put back on its feet, and any
        other agent with `rearm`."""
        learning = self.learns_a_model and self.agent == "empowerment"
        return bool(self.episodes) or (can_fall and (learning or self.rearm) and self.simulated)

    @property
    def plays_a_bag(self) -> bool:
        return bool(self.bag) and self.play

    @property
    def learns_a_model(self) -> bool:
        return self.model == "learned" and self.agent in ("empowerment", "summit")

    @property
    def reaction_time(self) -> float:
        """The time budget in force. Lockstep has none, so that its runs repeat exactly."""
        return 0.0 if self.fast else self.time_budget

    @property
    def total_steps(self) -> float:
        """The most periods in the run; infinite if it lasts until it is stopped."""
        steps = self.episodes * self.episode_steps or math.inf
        if math.isinf(self.duration):
            return steps
        return min(steps, max(1, math.ceil(self.duration / self.period - 1e-9)))


PARAMETERS: dict[str, Parameter] = {
    field.name: field.metadata["parameter"] for field in fields(Settings)
}


def check_namespace(namespace: object) -> str:
    if not isinstance(namespace, str) or (namespace and not ROS_NAME.fullmatch(namespace)):
        raise InputError(f"namespace {namespace!r} is not a valid ROS name")
    return namespace


def checked_values(values: Mapping[str, object]) -> dict[str, Any]:
    """Some parameters, each in its declared type."""
    for name in values:
        if name not in PARAMETERS:
            raise unknown_name("parameter", name, PARAMETERS)
    return {name: PARAMETERS[name].check(name, value) for name, value in values.items()}
