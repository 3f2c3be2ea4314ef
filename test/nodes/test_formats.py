"""Numbers out of messages of any type, and commands into them."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from empowerment_ros.errors import InputError
from empowerment_ros.hardware.fields import FieldReader, read_field
from empowerment_ros.runs.bodies import build_body
from empowerment_ros.settings.scenarios import load_settings

pytestmark = pytest.mark.usefixtures("ros")
WHEELS = {"joints": ["ground"], "sources": ["left+right"], "scales": 0.05, "drive": "velocity"}


def format_of(**values):
    from empowerment_ros.nodes.robot.commands import CommandFormat

    settings = load_settings("hardware", WHEELS | {"max_acceleration": 1} | values)
    return CommandFormat(settings, build_body(settings))


@pytest.mark.parametrize(
    ("kind", "fields", "read", "expected"),
    [
        ("array", [], lambda m: list(m.data), [20.4, 20.4]),
        ("joint_state", [], lambda m: [*m.name, *m.velocity], ["left", "right", 20.4, 20.4]),
        ("float64", [], lambda m: m.data, 20.4),
        ("float32", [], lambda m: m.data, 20.4),
        ("twist", [], lambda m: m.linear.x, 1.02),
        ("twist_stamped", [], lambda m: m.twist.linear.x, 1.02),
        ("geometry_msgs/msg/Vector3", ["z", "x"], lambda m: [m.x, m.y, m.z], [20.4, 0, 20.4]),
        ("std_msgs/msg/Int16MultiArray", ["data.2"], lambda m: list(m.data), [0, 0, 20]),
        ("std_msgs/msg/Int8", ["data"], lambda m: m.data, 20),
    ],
)
def test_a_command_lands_where_its_driver_looks(kind, fields, read, expected):
    message = format_of(command_type=kind, command_field=fields).message(np.array([20.4]))
    assert read(message) == pytest.approx(expected)


def test_an_integer_saturates_and_does_not_wrap():
    chosen = format_of(command_type="std_msgs/msg/Int8", command_field=["data"])
    assert [chosen.message(np.array([x])).data for x in (-300.0, 300.0)] == [-128, 127]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"command_type": "my_msgs/msg/Motor"}, "not installed.*std_msgs"),
        ({"command_type": "std_msgs/msg/Flaot32"}, "did you mean 'std_msgs/msg/Float32'"),
        ({"command_type": "geometry_msgs/msg/Vector3"}, "needs a command_field.* has x, y, z"),
        ({"command_type": "twist", "command_field": ["linear"]}, "has linear.x, linear.y"),
        ({"command_type": "twist", "drive": "position"}, "holds no position"),
        ({"command_type": "std_msgs/msg/UInt8", "command_field": ["data"]}, "cannot be negative"),
        ({"command_type": "float32", "joints": ["a", "b"], "sources": []}, "each of a, b"),
    ],
)
def test_a_wrong_type_or_field_gets_a_line_with_what_is_there(values, cause):
    with pytest.raises(InputError, match=cause):
        format_of(**values)


@pytest.mark.parametrize(("field", "axis"), [("roll", "X"), ("pitch", "Y")])
@pytest.mark.parametrize("angle", [0.3, -2.5])
def test_an_imus_tilt_goes_round_a_whole_turn_whatever_its_yaw(field, axis, angle):
    from sensor_msgs.msg import Imu

    imu, turn = Imu(), Rotation.from_euler(f"Z{axis}", [1.0, angle]).as_quat().tolist()
    imu.orientation.x, imu.orientation.y, imu.orientation.z, imu.orientation.w = turn
    setattr(imu.angular_velocity, axis.lower(), 4.0)
    assert FieldReader().read(imu, [field], 1.0)[0] == pytest.approx((angle, 4.0))
    imu.orientation_covariance[0] = -1
    with pytest.raises(InputError, match="neither an orientation nor an acceleration"):
        FieldReader().read(imu, [field], 1.0)
    felt = Rotation.from_quat(turn).inv().apply([0, 0, 9.8]).tolist()
    imu.linear_acceleration.x, imu.linear_acceleration.y, imu.linear_acceleration.z = felt
    assert FieldReader().read(imu, [field], 1.0)[0] == pytest.approx((angle, 4.0), abs=0.01)


def test_a_field_is_a_path_or_a_joints_name():
    from sensor_msgs.msg import JointState
    from std_msgs.msg import Int32MultiArray

    assert read_field(JointState(name=["a"], position=[1.0], velocity=[2.0]), "a") == (1, 2)
    value, rate = read_field(Int32MultiArray(data=[5, 6]), "data.1")
    assert value == 6
    assert math.isnan(rate)
    with pytest.raises(InputError, match=r"no number data.2, but data.0, data.1"):
        read_field(Int32MultiArray(data=[5, 6]), "data.2")
