import numpy as np
import pytest
from support import EXAMPLES

from empowerment_ros import gaussian_capacity, linear_gaussian_capacity
from empowerment_ros.models.linearised import sequence_gain
from empowerment_ros.runs.assembly import build_empowerment, build_model, build_tree
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.runs.scoring import holds_from
from empowerment_ros.settings.files import read_parameter_file
from empowerment_ros.studies.trials import lockstep


def example(scenario, name, **overrides):
    return lockstep(scenario, **read_parameter_file(EXAMPLES / f"{name}.yaml"), **overrides)


@pytest.mark.parametrize("plant", ["pendulum", "bicycle", "acrobot"])
def test_the_gain_matches_finite_differences_of_whole_rollouts(plant):
    model = build_model(lockstep(plant))
    limits = model.body.effort_limits
    state = np.full((1, len(model.body.variables)), 0.02)

    def end(efforts):
        states = state
        for effort in efforts.reshape(4, 1, -1):
            states = model.predict(states, effort * limits, 2)
        return states[0]

    nudges = 1e-6 * np.eye(4 * len(limits))
    expected = np.transpose([(end(nudge) - end(-nudge)) / 2e-6 for nudge in nudges])
    np.testing.assert_allclose(sequence_gain(model, state, 4, 2)[0][0], expected, atol=1e-5)


@pytest.mark.parametrize("model", ["known", "learned"])
@pytest.mark.thorough
def test_continuous_torque_balances_the_pendulum(model):
    run = run_to_table(example("pendulum", "continuous_pendulum", model=model))
    assert np.cos(run["angle"][-40:]).min() >= 0.99
    assert len(np.unique(run["torque"])) > 20


def test_the_cart_pole_swings_up_and_balances():
    run = run_to_table(example("custom", "cartpole", plant=str(EXAMPLES / "cartpole.py")))
    assert np.cos(run["pole"][-100:]).min() >= 0.99


def test_the_weak_pendulum_settles_sooner_than_published():
    run = run_to_table(example("custom", "weak_pendulum", plant=str(EXAMPLES / "weak_pendulum.py")))
    assert holds_from(run["time"], -np.cos(run["angle"]) >= 0.99) < 11.3


@pytest.mark.parametrize("estimator", ["tuned", "monte_carlo", "linear_gaussian"])
def test_the_sensor_mask_picks_the_variables_that_count(estimator):
    settings = lockstep("pendulum", estimator=estimator, sensors=["velocity"])
    state = np.array([[1.0, 2.0]])
    if estimator == "linear_gaussian":
        gain = sequence_gain(build_model(settings), state, 3, 4)[0][0, 1:]
        expected = linear_gaussian_capacity(gain, 0.1, 3.0).nats
    else:
        expected = gaussian_capacity(build_tree(settings).ends(state)[0, :, 1:], 0.1).nats
    assert build_empowerment(settings)(state)[0] == pytest.approx(
        expected, abs=0.1 if estimator == "monte_carlo" else 1e-6
    )


def test_slight_dry_friction_does_not_take_the_empowerment_of_a_rest(tmp_path):
    smooth, dry = EXAMPLES / "rigs" / "pendubot.xml", tmp_path / "dry.xml"
    dry.write_text(smooth.read_text().replace("<joint ", '<joint frictionloss="0.001" '))
    nats = [
        build_empowerment(lockstep("balance", plant=str(path)))(np.zeros((1, 4)))[0]
        for path in (smooth, dry)
    ]
    assert nats[1] == pytest.approx(nats[0], abs=0.05)


def test_slight_dry_friction_does_not_take_the_bounds_away(tmp_path):
    def nats(friction):
        path = tmp_path / f"slider{friction}.xml"
        path.write_text(
            f"""<mujoco><worldbody><body><geom size="0.1" mass="1"/>
            <joint name="x" type="slide" axis="1 0 0" range="-1 1" frictionloss="{friction}"/>
            </body></worldbody><actuator><motor joint="x" ctrlrange="-1 1"/></actuator></mujoco>"""
        )
        values = {"estimator": "linear_gaussian", "hold": 1, "horizon": 20}
        empowerment = build_empowerment(lockstep("custom", plant=str(path), **values))
        return empowerment(np.array([[0.0, 0], [0.9, 2]]))

    free, stopped = nats(0)
    assert stopped < free - 0.3
    assert nats(1e-6) == pytest.approx([free, stopped], abs=0.05)
