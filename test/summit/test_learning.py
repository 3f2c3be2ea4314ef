"""The summit agent with no model at the start."""

from dataclasses import replace

import numpy as np
import pytest
from flawed import FILES, STAND_IN, Flaws, flawed_steps

from empowerment_ros.hardware.cutter import Cutter
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.models.known import KnownModel
from empowerment_ros.models.storage import write_model
from empowerment_ros.models.workers import Worker
from empowerment_ros.planning.brake import Brake, reach
from empowerment_ros.plants.catalogue import find_plant
from empowerment_ros.plants.stand_in import STEP, StandIn
from empowerment_ros.runs.assembly import build_warm_agent
from empowerment_ros.runs.lockstep import as_table, run_to_table
from empowerment_ros.runs.scoring import UPRIGHT_RIGS, score
from empowerment_ros.settings.scenarios import load_settings
from empowerment_ros.studies.trials import lockstep


def learn(plant, flaws=None, duration=7, **given):
    settings = lockstep(
        "balance", plant=plant, model="learned", duration=duration, **STAND_IN | given
    )
    agent = build_warm_agent(settings)
    run = as_table(list(flawed_steps(settings, flaws or Flaws(), agent)))
    assert not agent.body.absorbed(np.column_stack([run[n] for n in agent.body.state_names])).any()
    return agent, run, score(plant, run)["upright_from"]


def drive(rig, seconds, velocities=True, **described):
    """The hardware scenario's agent and cutter on the stand-in, with no ROS between them."""
    robot = StandIn(find_plant(rig, STEP))
    settings = load_settings(
        "hardware", {"agent": "summit", "joints": robot.body.joints, **described}
    )
    agent, states = build_warm_agent(settings, Worker()), []
    cutter = Cutter(agent.body, settings.period)
    for time in 1 + STEP * np.arange(seconds / STEP):
        positions, rates, _ = robot.read()
        for cut in cutter.add(
            Sample(time, time, positions, rates if velocities else [np.nan] * 2, ())
        ):
            if cut.transition:
                agent.observe(cut.transition)
            robot.command = agent.decide(cut.state).effort
            cutter.efforts.add(time, robot.command)
            states.append(robot.state)
        robot.step()
    return agent, robot, np.array(states)


@pytest.mark.parametrize("plant", [*UPRIGHT_RIGS, "pendulum"])
def test_each_rig_is_learned_and_balanced_with_the_delay_and_the_noise_found(plant):
    agent, run, since = learn(plant)
    assert since < 6
    assert np.abs(run[agent.body.effort_names[0]][:4]).max() < 0.06 * agent.body.effort_limits
    assert (agent.status()["phase"], agent.problem()) == ("holding", None)
    rigid = agent.learner.model.rigid
    assert rigid.delay == pytest.approx(0.01, abs=0.008 if plant == "pendulum" else 0.005)
    assert rigid.noise[len(rigid.zero)] == pytest.approx(0.05, rel=0.35)


def test_a_delay_of_three_periods_is_found():
    agent, _, since = learn("pendubot", plant_delay=0.06)
    assert since < 6
    assert agent.status()["delay"] == pytest.approx(0.06, abs=0.003)


@pytest.mark.parametrize(
    ("plant", "flaws"),
    [
        ("cartpole", Flaws(dry=True)),
        pytest.param("pendubot", Flaws(cogging=0.03), marks=pytest.mark.thorough),
        pytest.param("furuta", Flaws(spring=0.1), marks=pytest.mark.thorough),
        pytest.param("dfki_acrobot", Flaws(lag=0.01), marks=pytest.mark.thorough),
        ("dfki_acrobot", Flaws(heavier=0.2, at=6.0)),
    ],
)
def test_it_balances_a_rig_that_the_prior_does_not_describe(plant, flaws):
    assert learn(plant, flaws, duration=12)[2] < 10


def test_positions_alone_are_enough():
    bounds = {"position_min": [-1, 0], "position_max": [1, 0]}
    _, _, states = drive("cartpole", 8, velocities=False, max_effort=[10, 0], **bounds)
    assert np.cos(states[-75:, 1]).max() < -0.98
    assert np.abs(states[:, 0]).max() < 1


@pytest.mark.parametrize(
    ("plant", "flaws", "cause"),
    [
        ("furuta", Flaws(locked=1), "joint pole never moves"),
        ("pendubot", Flaws(gears=(0, 0)), "effort on shoulder has no effect"),
        ("cartpole", Flaws(gears=(0, 1)), "declared on cart, but acts on pole"),
        ("reaction_wheel", Flaws(gears=(1, 0)), "check the order of joints"),
    ],
)
def test_a_robot_that_is_not_as_described_ends_in_zero_effort_and_the_cause(plant, flaws, cause):
    agent, run, _ = learn(plant, flaws, duration=5 + 3 * (plant == "reaction_wheel"))
    assert cause in agent.problem()
    assert not run[agent.body.effort_names[0]][-50:].any()


@pytest.mark.parametrize(("rig", "efforts"), [("pendubot", [0, 6]), ("reaction_wheel", [0.1, 0])])
def test_effort_declared_on_the_wrong_joint_is_named(rig, efforts):
    agent, robot, _ = drive(rig, 6, max_effort=efforts)
    assert "check the order of joints and max_effort" in agent.problem()
    assert not robot.command.any()


def test_a_standing_robot_is_not_handed_to_a_worse_model():
    agent, _, _ = learn("pendubot", duration=5)
    model = agent.learner.model
    assessment = agent.side_task()(model)
    assert agent.accepts(model, assessment)
    worse = type(model)(model.body, model.period, model.recipe)
    worse.resume(model.data, None, replace(model.rigid, theta=model.rigid.theta / 3))
    assert not agent.accepts(worse, assessment)
    assert not agent.accepts(model, assessment._replace(destination=None))


def test_it_explores_again_while_a_better_summit_is_plausible_unless_it_is_greedy():
    agent, _, _ = learn("pendulum", duration=6)
    agent.adopted(agent.side_task()(agent.learner.model)._replace(may_find_better=True))
    assert agent.status()["phase"] == "exploring"
    agent.set_exploring(False)
    assert agent.status()["phase"] == "holding"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "model.npz"
    return str(write_model(path, learn("furuta", duration=5)[0].stored_model()))


def test_a_saved_model_is_tried_with_bursts_and_then_used(saved, caplog):
    _, run, since = learn("furuta", duration=4, load_model=saved)
    assert np.abs(run["arm_effort"][:4]).max() < 0.06 * 0.025
    assert since < 2.5
    assert not caplog.text


def test_a_saved_model_is_dropped_if_the_motor_has_been_reversed_since(saved, caplog):
    assert learn("furuta", Flaws(gears=(-1, 0)), load_model=saved)[2] < 6
    assert "does not describe this robot" in caplog.text


def test_a_saved_model_is_dropped_if_an_encoder_has_a_new_zero(saved, caplog, tmp_path):
    text = (FILES / "furuta.xml").read_text().replace('name="pole"', 'name="pole" ref="0.4"')
    (tmp_path / "moved.xml").write_text(text)
    run = run_to_table(
        lockstep(
            "balance",
            plant=str(tmp_path / "moved.xml"),
            model="learned",
            load_model=saved,
            duration=6,
        )
    )
    assert "does not describe this robot" in caplog.text
    assert np.cos(run["pole_position"][-1] - 0.4) < -0.99


def test_a_saved_model_does_not_strain_a_motor_that_is_off(saved):
    agent, run, _ = learn("furuta", Flaws(gears=(0, 0)), duration=5, load_model=saved)
    assert "has no effect" in agent.problem()
    assert not run["arm_effort"][-50:].any()


def test_the_way_to_a_stop_is_that_of_a_simulated_ramp():
    rng, times = np.random.default_rng(0), np.arange(0, 30, 1e-4)
    for speed, pushing, slowing, ramp in rng.uniform([-2, -3, 1, 0.01], [3, 10, 8, 0.8], (60, 4)):
        speeds = speed + 1e-4 * np.interp(times, [0, ramp], [pushing, -slowing]).cumsum()
        forwards = np.flatnonzero(speeds > 0)
        expected = 1e-4 * speeds[: forwards[-1]].sum() if len(forwards) else -np.inf
        assert reach(speed, pushing, slowing, ramp) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("slew", [np.inf, 40.0])
def test_a_cart_is_braked_before_it_runs_out_of_rail(slew):
    model = KnownModel(find_plant("cartpole", 0.02), 0.02)
    body = replace(model.body, actuators=(replace(model.body.actuators[0], slew=slew),))
    brake, state, effort = Brake(body), np.zeros(4), np.zeros(1)
    for _ in range(200):
        effort = body.attainable(brake.guard(model, state, np.array([10.0]), effort), effort, 0.02)
        state = model.predict(state[None], effort[None])[0]
        assert state[0] < 1
    assert state[0] > (0.9 if np.isinf(slew) else 0.5)


def test_a_motors_lag_is_not_put_down_to_the_mechanics():
    settings = lockstep("balance", plant="dfki_acrobot", model="learned", duration=4, **STAND_IN)
    agent = build_warm_agent(settings)
    list(flawed_steps(settings, Flaws(lag=0.01), agent))
    rigid = agent.learner.model.rigid
    assert rigid.delay == pytest.approx(0.02, abs=0.0008)
    assert rigid.command_spread[0] == pytest.approx(0.2, abs=0.05)
