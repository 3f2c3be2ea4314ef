"""Things that go wrong on a bench, through `Controller`. The robot node takes the same path."""

import numpy as np
import pytest
from bench import Bench, Mishap
from builds import Build
from flawed import FILES

from empowerment_ros import Controller

STANDING, SWINGING = 4.5, 2.2  # s: moments in a run of the cart-pole from no model
LINK = """<body pos="0 0 -0.2"><joint name="{0}" axis="0 1 0" damping="0.02"/>
<geom type="capsule" fromto="0 0 0 0 0 -0.2" size="0.01" mass="0.3"/>"""


def chain(path, joints):
    """Hanging links with a motor on the first."""
    links = "".join(map(LINK.format, joints)) + "</body>" * len(joints)
    motor = f'<actuator><motor joint="{joints[0]}" ctrlrange="-0.5 0.5"/></actuator>'
    path.write_text(f"<mujoco><worldbody>{links}</worldbody>{motor}</mujoco>")
    return path


def run(path, mishap, seconds=4.0, agent="summit", build=None, **given):
    """Until `seconds` after the mishap. Gives the bench, the problem, and each command."""
    path = FILES / f"{path}.xml" if isinstance(path, str) else path
    bench, commands = Bench(path, mishap, 0, build), []
    with Controller("hardware", agent=agent, fast=True, **bench.described() | given) as controller:
        while bench.data.time < mishap.at + seconds:
            commands.append(controller.step(bench.read()))
            assert "max_slew" in given or not (controller.problem and commands[-1].any())
            bench.hold(commands[-1], controller.period)
        assert not bench.passed_a_bound
        return bench, controller.problem, np.array(commands)


@pytest.mark.parametrize(
    ("rig", "mishap", "cause"),
    [
        ("cartpole", Mishap("late power", 2.0), "power may have come on late"),
        ("cartpole", Mishap("power cut", STANDING), "effort on cart has no effect"),
        ("pendubot", Mishap("hand on a link", 1.8, joint=1), "joint elbow stays still"),
        ("pendubot", Mishap("hand on a link", 0.0, joint=1), "joint elbow never moves"),
        ("cartpole", Mishap("blocked", SWINGING), "stays still where it should move"),
        ("cartpole", Mishap("unsigned velocities", 0.0), "unsigned"),
        ("cartpole", Mishap("unsigned velocities", SWINGING), "unsigned"),
        ("furuta", Mishap("wrong sign", STANDING, joint=1), "wrong sign"),
        ("pendubot", Mishap("degrees", 0.0), "degrees"),
        ("cartpole", Mishap("one encoder freezes", SWINGING, size=0.0), "frozen"),
        ("cartpole", Mishap("all encoders freeze", STANDING, size=0.0), "have frozen"),
        ("cartpole", Mishap("all encoders freeze", STANDING, size=0.5), "stays still"),
        ("dfki_acrobot", Mishap("all encoders freeze", 6.0, size=0.5), "stays still"),
        ("cartpole", Mishap("all encoders freeze", 0.9, size=0.5), "stays still"),
        ("furuta", Mishap("all encoders freeze", 0.0), "no joint ever moves"),
        ("cartpole", Mishap("all encoders freeze", STANDING, size=0.9), "that nothing holds it"),
        ("cartpole", Mishap("loop at 1.4 periods", 0.0), "times `period`"),
        ("cartpole", Mishap("loop at 2 periods", SWINGING), "times `period`"),
    ],
    ids=str,
)
def test_a_fault_ends_in_a_still_motor_within_its_bounds_and_is_named(rig, mishap, cause):
    assert cause in run(rig, mishap)[1]


@pytest.mark.parametrize("at", [1.4, 1.8, 2.2])
def test_a_cart_is_brought_to_rest_though_its_encoders_have_frozen(at):
    bench, problem, _ = run("cartpole", Mishap("all encoders freeze", at, size=0.0), 1.5)
    cart, pole = bench.data.qvel
    assert problem
    assert abs(cart + 0.15 * np.cos(bench.data.qpos[1]) * pole) < 0.15  # Of the centre of mass.


def test_degrees_are_noticed_even_from_perfect_sensors():
    perfect = Build(steps=(1e-9, 1e-9), velocity_noise=(0.0, 0.0))
    assert "not degrees" in run("pendubot", Mishap("degrees", 0.0), 2.0, build=perfect)[1]


@pytest.mark.parametrize("size", [0.0, 0.5, 1.0])
def test_a_standing_robot_does_not_stir_for_one_wild_sample(size, caplog):
    _, problem, commands = run("pendubot", Mishap("wild sample", 4.0, joint=1, size=size), 0.5)
    assert problem is None
    assert np.abs(commands[-30:]).max() < 0.1 * 6
    assert ("wild reading of joint elbow" in caplog.text) or size == 0


@pytest.mark.parametrize(("rig", "slew"), [("cartpole", 30.0), ("pendubot", 12.0)])
def test_it_plans_for_a_slew_limit_and_stands(rig, slew):
    bench, problem, commands = run(rig, Mishap(at=0.0), 10.0, max_slew=slew)
    assert problem is None
    assert np.cos(bench.data.qpos[int(rig == "cartpole")]) < -0.99
    assert np.abs(np.diff(commands, axis=0)).max() == pytest.approx(slew * 0.02)


@pytest.mark.parametrize("agent", ["summit", "empowerment"])
@pytest.mark.parametrize(
    ("mishap", "cause"),
    [
        (Mishap("blocked", 0.0), "no joint ever moves"),
        (Mishap("hand on a link", 0.0, joint=3), "joint d never moves"),
        (Mishap("wrong sign", 0.3, joint=2), "joint c moved by"),
    ],
    ids=str,
)
def test_four_joints_are_checked_too_by_either_agent(tmp_path, agent, mishap, cause):
    path = chain(tmp_path / "chain.xml", "abcd")
    assert cause in run(path, mishap, 3.5, agent, random_steps=1000)[1]


def test_a_hall_sensor_on_a_wheel_is_no_fault():
    assert (
        run("reaction_wheel", Mishap(at=0.0), build=Build(steps=(0.003, 2 * np.pi / 42)))[1] is None
    )


def test_after_a_fault_a_reset_goes_on_with_what_was_learned_before_it():
    bench = Bench(FILES / "pendubot.xml", Mishap("all encoders freeze", 3.5), 0)
    with Controller("hardware", agent="summit", fast=True, **bench.described()) as controller:
        while not controller.problem:
            bench.hold(controller.step(bench.read()), controller.period)
            assert bench.data.time < 5
        controller.reset()
        bench = Bench(FILES / "pendubot.xml", Mishap(), 1)
        while bench.data.time < 3:
            bench.hold(controller.step(bench.read()), controller.period)
        assert controller.problem is None
    assert np.cos(bench.data.qpos[0]) < -0.99


def test_nothing_that_a_fault_spoilt_is_kept(tmp_path):
    bench = Bench(FILES / "pendubot.xml", Mishap("all encoders freeze", 2.0, size=0.0), 0)
    with Controller("hardware", agent="summit", fast=True, **bench.described()) as controller:
        while bench.data.time < 3:
            bench.hold(controller.step(bench.read()), controller.period)
        changes = np.load(controller.save(tmp_path / "model.npz"))["changes"]
    assert len(changes) > 80
    assert changes[:, 2:].any(axis=1).all()


def test_a_heat_budget_stops_the_motor_and_outlasts_a_reset():
    bench = Bench(FILES / "pendubot.xml", Mishap("blocked", 0.0), 0)
    with Controller("hardware", fast=True, rated_effort=1, **bench.described()) as controller:
        while not controller.problem:
            bench.hold(controller.step(bench.read()), controller.period)
        assert "rated_effort 1" in controller.problem
        controller.reset()
        assert not controller.step(bench.read()).any()


def test_no_plan_is_made_for_a_robot_that_only_swings_by_itself():
    bench = Bench(FILES / "pendubot.xml", Mishap("power cut", 0.0), 0)
    bench.data.qpos[:], phases = (0.1, -0.1), set()
    with Controller("hardware", agent="summit", fast=True, **bench.described()) as controller:
        while not controller.problem:
            bench.hold(controller.step(bench.read()), controller.period)
            phases.add(controller._agent.status()["phase"])
            assert bench.data.time < 4
    assert phases == {"exploring", "given up"}


def test_a_slew_limit_that_leaves_no_route_is_named():
    _, problem, _ = run("reaction_wheel", Mishap(at=0.0), 20.0, max_slew=0.03)
    assert "max_slew" in problem


@pytest.mark.parametrize("noise", [0.05, 0.0])
@pytest.mark.parametrize("at", [1.8, SWINGING, 2.6])
def test_a_cart_is_not_thrown_when_the_hand_that_held_it_lets_go(monkeypatch, at, noise):
    monkeypatch.setattr("bench.GRIP", 1e30)
    build = Build(velocity_noise=(noise, noise))
    bench, problem, _ = run("cartpole", Mishap("hand on a link", at, size=0.0), 1.5, build=build)
    assert not problem or abs(bench.data.qvel[0]) < 1


def test_a_robot_that_stands_on_dry_friction_is_shaken_and_not_stopped(tmp_path):
    text = (
        (FILES / "cartpole.xml").read_text().replace('name="cart"', 'name="cart" frictionloss="1"')
    )
    (tmp_path / "sticky.xml").write_text(
        text.replace('name="pole"', 'name="pole" frictionloss="0.02"')
    )
    assert run(tmp_path / "sticky.xml", Mishap(at=0.0), 12.0)[1] is None


def test_going_on_before_the_power_is_back_does_not_erase_the_model(tmp_path):
    bench = Bench(FILES / "pendubot.xml", Mishap("power cut", 3.0), 0)
    with Controller("hardware", agent="summit", fast=True, **bench.described()) as controller:
        for _ in range(2):
            controller.reset()
            while not controller.problem:
                bench.hold(controller.step(bench.read()), controller.period)
                assert bench.data.time < 10
        assert len(np.load(controller.save(tmp_path / "model.npz"))["states"]) > 130
