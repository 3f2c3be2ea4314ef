"""The learning controller over DDS."""

import math

import numpy as np
import pytest
from support import diagnostic_values, empowerment, summary_of


def test_side_by_side_learners_repeat_exactly_in_lockstep(ros, tmp_path):
    options = ["-p", "episodes:=2", "-p", "episode_steps:=60"]
    for mode in ("--fast", "--no-ros"):
        done = empowerment("run", "rmax_comparison", mode, *options, "--out", tmp_path / mode)
        assert done.returncode == 0, done.stderr
    for part in ("empowerment", "rmax"):
        over_dds, alone = (path.read_text() for path in tmp_path.glob(f"*/{part}/trajectory.csv"))
        assert over_dds == alone
        assert alone.splitlines()[0].endswith(",empowerment,episode")
    assert summary_of(tmp_path / "--fast")["completed"]
    assert "uncertainty" in (tmp_path / "--fast/empowerment/report.html").read_text()


@pytest.mark.thorough
def test_in_real_time_it_learns_to_swing_up_and_leaves_its_model(ros, tmp_path):
    done = empowerment("run", "exploration", "--duration", 15, "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    assert summary_of(tmp_path)["scores"]["steps_to_goal"] is not None
    assert len(np.load(tmp_path / "model.npz")["states"]) > 280


def test_bad_transitions_are_counted_and_mode_and_saving_work(probe, tmp_path):
    from builtin_interfaces.msg import Duration
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter
    from std_srvs.srv import Trigger
    from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

    def transition(positions, nanoseconds=50_000_000):
        first = JointTrajectoryPoint(positions=positions, velocities=[0.0], effort=[1.0])
        second = JointTrajectoryPoint(positions=[0.1], velocities=[0.2])
        second.time_from_start = Duration(nanosec=nanoseconds)
        return JointTrajectory(joint_names=["hinge"], points=[first, second])

    reports = probe.diagnostics("controller")
    publisher = probe.node.create_publisher(JointTrajectory, "transitions", 100)
    probe.start("controller", scenario="exploration", out=tmp_path)
    probe.until(lambda: reports and publisher.get_subscription_count())
    good = transition([0.0])
    bad = [transition([math.nan]), transition([]), JointTrajectory(), transition([0.0], 1000)]
    for message in [good, good, *bad]:
        publisher.publish(message)
    expected = {
        "transitions": "1",
        "dropped_repeated": "1",
        "dropped_not_finite": "1",
        "dropped_wrong_size": "2",
        "dropped_wrong_period": "1",
    }
    probe.until(lambda: diagnostic_values(reports[-1]).items() >= expected.items(), 20)

    values = [("mode", "greedy"), ("mode", "gredy"), ("horizon", 2)]
    parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values]
    results = probe.call(SetParameters, "controller/set_parameters", parameters=parameters).results
    assert [result.successful for result in results] == [True, False, False]
    assert "did you mean 'greedy'" in results[1].reason

    assert probe.call(Trigger, "save_model").message == str(tmp_path / "model.npz")
    assert np.load(tmp_path / "model.npz")["changes"].tolist() == [[0.1, 0.2]]
