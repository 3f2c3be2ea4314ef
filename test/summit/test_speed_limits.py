"""Arms whose speed limits are far below the pace at which they would fall."""

import numpy as np
import pytest
from random_trees import write_tree
from support import EXAMPLES

from empowerment_ros.planning.governor import governed
from empowerment_ros.runs.assembly import build_warm_agent
from empowerment_ros.runs.lockstep import as_table, run_steps, run_to_table
from empowerment_ros.studies.trials import lockstep

# Each joint's range and motor, and its link's length and mass. They twist and bend in turn.
LINKS = [(0, 39, 0.13, 1.4), (2.4, 39, 0.21, 1.2), (0, 39, 0.21, 1.2), (2.6, 39, 0.21, 0.9)]
LINKS += [(0, 9, 0.1, 0.7), (2.2, 9, 0.1, 0.7), (0, 9, 0.15, 1.4)]
BENT = [0, 1.5, 0, 1, 0, 1, 0] + [0] * 7


@pytest.fixture
def arm(tmp_path):
    """Seven joints, with a wrist so light that its motors could fling it."""
    bodies, motors, below = "", "", 0
    for index, (reach, limit, length, mass) in enumerate(LINKS):
        axis = f'axis="0 1 0" range="-{reach} {reach}"' if reach else 'axis="0 0 1"'
        bodies += f'<body pos="0 0 {below}"><joint name="j{index}" {axis}/>'
        bodies += f'<geom type="capsule" fromto="0 0 0 0 0 {length}" size="0.04" mass="{mass}"/>'
        motors += f'<motor joint="j{index}" ctrlrange="-{limit} {limit}"/>'
        below = length
    (path := tmp_path / "arm.xml").write_text(
        f'<mujoco><compiler angle="radian"/><worldbody>{bodies}{"</body>" * len(LINKS)}</worldbody>'
        f"<actuator>{motors}</actuator></mujoco>"
    )
    return path


@pytest.fixture
def stiff_joint(tmp_path):
    (path := tmp_path / "stiff.xml").write_text(
        '<mujoco><worldbody><body><joint name="j" axis="0 1 0" frictionloss="0.5"/>'
        '<geom type="capsule" fromto="0 0 0 0 0 -0.3" size="0.02" mass="0.5"/></body></worldbody>'
        '<actuator><motor joint="j" ctrlrange="-5 5"/></actuator></mujoco>'
    )
    return path


def run(path, limit, duration, meddle=lambda agent: None, start=BENT):
    """The agent, and the highest speed as a share of the limit."""
    values = {"max_velocity": limit, "duration": duration, "initial_state": start, "horizon": 1}
    settings = lockstep("balance", plant=str(path), **values)
    meddle(agent := build_warm_agent(settings))
    table = as_table(list(run_steps(settings, agent)))
    return agent, np.abs([table[name] for name in table if name.endswith("velocity")]).max() / limit


def test_a_slow_arm_goes_calmly_to_a_summit_beyond_its_horizon(arm):
    agent, fastest = run(arm, 0.3, 8)
    assert agent.holding
    assert fastest < 0.8
    assert agent._urgency == 0


def test_a_wild_plan_cannot_pass_the_limit(arm):
    def ruin(agent):
        agent._route.effort = lambda *_: np.array([0.5, -1.0, 0.2, 0.1, 0, 0.3, 0])

    assert run(arm, 1.0, 0.6, ruin)[1] == pytest.approx(0.9, abs=0.05)


def test_no_effort_takes_a_joint_with_dry_friction_past_its_limit(stiff_joint):
    model = run(stiff_joint, 0.3, 0.02, start=[0, 0])[0]._planned
    for *state, effort in np.random.default_rng(0).uniform(-1, 1, (100, 3)) * [3, 0.27, 5]:
        effort = governed(model, np.array(state), np.array([effort]))
        assert abs(model.predict(np.array([state]), effort[None])[0, 1]) < 0.3


def test_dry_friction_does_not_slow_a_slow_joint_further(stiff_joint):
    agent, fastest = run(stiff_joint, 0.5, 9, start=[0, 0])
    assert agent.holding
    assert fastest < 1


def test_a_plant_whose_efforts_name_no_joint_is_not_governed():
    settings = lockstep("balance", plant=str(EXAMPLES / "cartpole.py"), duration=0.1)
    assert run_to_table(settings)["force"].any()


@pytest.mark.parametrize("period", [0.02, 0.1])
def test_an_arm_that_has_no_plan_before_its_start_says_so(arm, period, caplog):
    build_warm_agent(
        lockstep("balance", plant=str(arm), initial_state=BENT, horizon=1, period=period)
    )
    assert ("no plan reaches the summit yet" in caplog.text) == (period == 0.1)


@pytest.mark.parametrize("hanging", [False, True])
def test_an_arms_decision_integrates_no_more_than_fits_in_a_period(
    arm, hanging, tmp_path, monkeypatch
):
    """The work is counted, not timed: 1200 joint steps take about 1.4 ms.

    The hanging chain falls so fast from its summit that the usual integration would not fit.
    """
    path = write_tree(2, tmp_path, len(LINKS), branches=False) if hanging else arm
    agent = build_warm_agent(lockstep("balance", plant=str(path), initial_state=BENT, horizon=1))
    dynamics, counted = agent._route._solver.dynamics, []

    def roll(steps, *rest, roll=dynamics.roll):
        counted[-1] += len(LINKS) * np.ceil(steps * dynamics.period / dynamics._fine - 1e-9).sum()
        roll(steps, *rest)

    monkeypatch.setattr(dynamics, "roll", roll)
    state = np.array(BENT, float)
    for _ in range(150):
        counted.append(0)
        state = agent._model.predict(state[None], agent.decide(state).effort[None])[0]
    assert agent.holding
    assert 0 < np.median(counted) <= 1200
    assert max(counted) <= 1800
