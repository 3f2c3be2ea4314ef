"""The ways in which real logs mislead, each as a change to a clean table or bag."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from logs_of_rigs import Log
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

EPOCH = 1000.0  # s


@dataclass
class Draft:
    """A log before it is written. Titles are for a table, and clocks for a bag."""

    log: Log
    rng: np.random.Generator
    names: list[str]
    times: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray
    efforts: np.ndarray  # Of the driven joints alone.
    driven: list[str]
    stamps: np.ndarray | None = None
    titles: dict[str, str | None] = field(default_factory=dict)  # None leaves a column out.
    extras: dict[str, np.ndarray] = field(default_factory=dict)
    commanded: bool = False  # Whether a bag has the efforts on a topic of their own.

    @classmethod
    def of(cls, log: Log, rng: np.random.Generator) -> "Draft":
        names = ["cart" if log.slides else "shoulder", "elbow"][: log.positions.shape[1]]
        arrays = (each.copy() for each in (*log[1:4], log.efforts[:, log.driven]))
        return cls(log, rng, names, *arrays, [names[joint] for joint in log.driven])

    def some_joint(self) -> int:
        return int(self.rng.integers(len(self.names)))

    def write_table(self, path: Path) -> Path:
        columns = {"time": self.times} | self.extras
        for kind, names, values in (
            ("pos", self.names, self.positions),
            ("vel", self.names, self.velocities),
            ("effort", self.driven, self.efforts),
        ):
            columns |= {f"{name}_{kind}": each for name, each in zip(names, values.T, strict=True)}
        kept = {new: each for old, each in columns.items() if (new := self.titles.get(old, old))}
        table, header = np.column_stack(list(kept.values())), ",".join(kept)
        np.savetxt(path := path.with_suffix(".csv"), table, "%.9g", ",", header=header, comments="")
        return path

    def write_bag(self, path: Path) -> Path:
        store = get_typestore(Stores.ROS2_JAZZY)
        state, array = "sensor_msgs/msg/JointState", "std_msgs/msg/Float64MultiArray"
        layout, kinds = store.types["std_msgs/msg/MultiArrayLayout"]([], 0), store.types
        measured = np.zeros(self.positions.shape)
        measured[:, [self.names.index(name) for name in self.driven]] = self.efforts
        stamps = EPOCH + (self.log.times if self.stamps is None else self.stamps)
        with Writer(path, version=9, storage_plugin=StoragePlugin.MCAP) as bag:
            states = bag.add_connection("/joint_states", state, typestore=store)
            commands = bag.add_connection("/arm/commands", array, typestore=store)
            for row, time in enumerate(np.rint(1e9 * (EPOCH + self.times)).astype(int).tolist()):
                stamp = kinds["builtin_interfaces/msg/Time"](
                    *divmod(round(stamps[row] * 1e9), 10**9)
                )
                values = (
                    self.positions,
                    self.velocities,
                    measured[:, : None if not self.commanded else 0],
                )
                header = kinds["std_msgs/msg/Header"](stamp, "")
                message = kinds[state](header, self.names, *(each[row].copy() for each in values))
                bag.write(states, time, store.serialize_cdr(message, state))
                if self.commanded:
                    command = kinds[array](layout, self.efforts[row].copy())
                    bag.write(commands, time, store.serialize_cdr(command, array))
        return path


Spoiler = Callable[[Draft], None]
OF_TABLES: list[Spoiler] = []
OF_BAGS: list[Spoiler] = []


def spoils(*forms: list[Spoiler]) -> Callable[[Spoiler], Spoiler]:
    def register(spoiler: Spoiler) -> Spoiler:
        for form in forms:
            form.append(spoiler)
        return spoiler

    return register


@spoils(OF_TABLES, OF_BAGS)
def velocity_in_another_unit(draft: Draft) -> None:
    factors = [-1, 0, 0.5, 1.4, 3, 1 / math.tau, 60 / math.tau, 180 / math.pi]
    draft.velocities[:, draft.some_joint()] *= draft.rng.choice(factors)


@spoils(OF_TABLES, OF_BAGS)
def position_in_another_unit(draft: Draft) -> None:
    draft.positions[:, draft.some_joint()] *= draft.rng.choice([1 / math.tau, 180 / math.pi, 4])


@spoils(OF_TABLES, OF_BAGS)
def all_in_degrees(draft: Draft) -> None:
    turning = slice(int(draft.log.slides), None)
    draft.positions[:, turning] *= 180 / math.pi
    draft.velocities[:, turning] *= 180 / math.pi


@spoils(OF_TABLES, OF_BAGS)
def velocities_exchanged(draft: Draft) -> None:
    draft.velocities = np.roll(draft.velocities[:, ::-1], 777 * (len(draft.names) == 1), axis=0)


@spoils(OF_TABLES, OF_BAGS)
def joint_logged_twice(draft: Draft) -> None:
    joint, factor = draft.some_joint(), draft.rng.choice([1, -1, 1, 9])
    draft.names.append("motor")
    draft.positions = np.column_stack([draft.positions, factor * draft.positions[:, joint] + 0.3])
    draft.velocities = np.column_stack([draft.velocities, factor * draft.velocities[:, joint]])


@spoils(OF_TABLES, OF_BAGS)
def encoder_zeroed_again(draft: Draft) -> None:
    joint = draft.some_joint()
    for row in draft.rng.integers(len(draft.times), size=3):
        draft.positions[row:, joint] += draft.rng.choice([-1, 1]) * draft.rng.uniform(0.5, 2.5)


@spoils(OF_TABLES, OF_BAGS)
def rival_publishes_zeros(draft: Draft) -> None:
    rows = slice(3, None, draft.rng.choice([2, 5, 20]))
    draft.positions[rows] = draft.velocities[rows] = 0.0


@spoils(OF_TABLES, OF_BAGS)
def efforts_on_the_wrong_joints(draft: Draft) -> None:
    draft.driven = [draft.names[-1 - draft.names.index(name)] for name in draft.driven]


@spoils(OF_TABLES, OF_BAGS)
def efforts_from_another_moment(draft: Draft) -> None:
    draft.efforts = np.roll(draft.efforts, round(draft.rng.uniform(0.2, 3) / draft.times[1]), 0)


@spoils(OF_TABLES, OF_BAGS)
def coarse_clock(draft: Draft) -> None:
    tick = draft.rng.choice([0.05, 0.1, 1.0])
    draft.times, draft.commanded = tick * np.floor(draft.times / tick + 1e-9), True


@spoils(OF_TABLES)
def clock_at_another_pace(draft: Draft) -> None:
    draft.times *= draft.rng.choice([0.5, 1.3, 2, 1000, 1e6])


@spoils(OF_TABLES)
def no_time(draft: Draft) -> None:
    draft.titles["time"] = None


@spoils(OF_TABLES)
def joint_with_a_strange_title(draft: Draft) -> None:
    name = draft.names[draft.some_joint()]
    draft.titles |= {f"{name}_pos": "enc2", f"{name}_vel": draft.rng.choice([None, "enc2_d"])}


@spoils(OF_TABLES)
def effort_with_a_strange_title(draft: Draft) -> None:
    draft.titles[f"{draft.rng.choice(draft.driven)}_effort"] = "out"


@spoils(OF_TABLES)
def unsigned_current(draft: Draft) -> None:
    draft.titles[f"{draft.driven[0]}_effort"] = f"{draft.driven[0]}_voltage"
    draft.extras[f"{draft.driven[0]}_current"] = np.abs(draft.efforts[:, 0])


@spoils(OF_TABLES)
def columns_that_only_look_important(draft: Draft) -> None:
    noise, speed = draft.rng.normal(size=(3, len(draft.times))), draft.velocities[:, -1]
    draft.extras |= {"temp": noise[0].cumsum(), "energy": speed**2, "kf": speed + 0.1 * noise[1]}
    draft.extras |= {"a1": np.gradient(speed), "amps": draft.efforts[:, 0] * (1 + 0.2 * noise[2])}


@spoils(OF_BAGS)
def stamps_filled_in_wrongly(draft: Draft) -> None:
    whole, part = np.divmod(draft.times + 1e-9, 1)
    ways = whole, whole + part / 1000, 1000 * draft.times, draft.times / 2
    draft.stamps = ways[draft.rng.integers(len(ways))]


@spoils(OF_BAGS)
def commands_that_name_no_joint(draft: Draft) -> None:
    draft.commanded = True
