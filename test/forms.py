"""One recording of two joints, in each form that people export."""

import numpy as np
from synthetic import motion

FIRST = motion(3)
SECOND = FIRST[::-1] * [1, 0.7, -0.7, 1]  # Backwards in time, so that it is no copy.
TIMES, JOINTS = FIRST[:, 0], {"hip": FIRST, "knee": SECOND}
FIELDS = {"position": 1, "velocity": 2, "effort": 3}
SECONDS, NANOSECONDS = np.divmod(np.rint(1e9 * (TIMES + 50)).astype(int), 10**9)
NAMES = {name: [name] * len(TIMES) for name in JOINTS}
DISTRACTIONS = [
    "temperature",
    "mode",
    "tcp_force_x",
    "target_q_1",
    "tau_ext_1",
    "theta_error",
    "acc1",
    "battery",
]


def columns(*patterns):
    return {
        pattern.format(name=name, n=n, m=n + 1): rows[:, slot]
        for pattern, slot in zip(patterns, FIELDS.values(), strict=True)
        for n, (name, rows) in enumerate(JOINTS.items())
    }


def arrays(brackets):
    pairs = {
        field: zip(FIRST[:, slot], SECOND[:, slot], strict=True) for field, slot in FIELDS.items()
    }
    return {field: [brackets.format(*pair) for pair in each] for field, each in pairs.items()}


TABLES = {
    "numbered": {"t": TIMES} | columns("q{m}", "dq{m}", "u{m}"),
    "dotted": {"time": TIMES} | columns("theta{m}", "theta{m}dot", "torque{m}"),
    "camel": {"Time": TIMES} | columns("{name}Angle", "{name}Velocity", "{name}Torque"),
    "rtde": {"timestamp": TIMES} | columns("actual_q_{n}", "actual_qd_{n}", "actual_current_{n}"),
    "plotjuggler": {"__time": TIMES} | columns(*(f"/joint_states/{{name}}/{f}" for f in FIELDS)),
    "rostopic": {
        "%time": 1e9 * (TIMES + 1.7e9),
        "field.name0": NAMES["hip"],
        "field.name1": NAMES["knee"],
    }
    | columns(*(f"field.{field}{{n}}" for field in FIELDS)),
    "bagpy": {
        "Time": TIMES.round(1),
        "header.stamp.secs": SECONDS,
        "header.stamp.nsecs": NANOSECONDS,
    }
    | {"name": [f'"{list(JOINTS)}"'] * len(TIMES)}
    | columns(*(f"{field}_{{n}}" for field in FIELDS)),
    "tuples": {"time": TIMES, "name": [f'"{list(JOINTS)}"'] * len(TIMES)} | arrays('"({}, {})"'),
    "numpy": {"time": TIMES} | arrays("[{} {}]"),
    "unknown titles": {"clock": TIMES} | columns("a{n}", "b{n}", "c{n}"),
}


def table_text(table):
    return "\n".join(
        [",".join(table), *(",".join(map(str, row)) for row in zip(*table.values(), strict=True))]
    )


def echoed(template):
    rows = zip(SECONDS, NANOSECONDS, *columns("p{n}", "v{n}", "e{n}").values(), strict=True)
    return "".join(template.format(*row) for row in rows)


ECHOES = {
    "csv": echoed("{},{},,hip,knee,{},{},{},{},{},{}\n"),
    "yaml": echoed(
        "header:\n  stamp:\n    sec: {}\n    nanosec: {}\n  frame_id: ''\nname:\n- hip\n- knee\n"
        "position:\n- {}\n- {}\nvelocity:\n- {}\n- {}\neffort:\n- {}\n- {}\n---\n"
    ),
    "a row a joint": "time,joint,position,velocity,effort\n"
    + "".join(
        f"{t},{name},{','.join(map(str, rows[n, 1:]))}\n"
        for n, t in enumerate(TIMES)
        for name, rows in JOINTS.items()
    ),
}


ONE = {"t": TIMES, "theta": FIRST[:, 1], "theta_dot": FIRST[:, 2], "u": FIRST[:, 3]}
