"""From no model, on rigs as people build them: in volts, with friction, and in any unit."""

from dataclasses import replace

import family
import numpy as np
import pytest
import twins
from bench import Bench, Mishap
from builds import Build
from flawed import FILES

from empowerment_ros import Controller
from empowerment_ros.errors import InputError
from empowerment_ros.models.known import KnownModel
from empowerment_ros.models.storage import write_model
from empowerment_ros.plants import rigs
from empowerment_ros.runs.assembly import build_empowerment, build_model, build_summit
from empowerment_ros.settings.scenarios import load_settings
from empowerment_ros.studies.trials import lockstep


def drive(controller, bench, seconds):
    for _ in range(round(seconds / family.PERIOD)):
        bench.hold(controller.step(bench.read()), family.PERIOD)
    assert not bench.passed_a_bound


def loaded(path, bench):
    values = {name: np.array(each).tolist() for name, each in bench.described().items()}
    settings = {"agent": "summit", "period": family.PERIOD, "load_model": str(path), **values}
    return build_model(load_settings("hardware", settings))


@pytest.fixture(scope="module")
def geared(tmp_path_factory):
    """The bench of a geared Furuta after 5 s, and the file of what was learned on it."""
    folder = tmp_path_factory.mktemp("geared")
    path, build = twins.geared_furuta(folder)
    bench = Bench(path, Mishap(), 0, build)
    with family.controller_for(bench, path, 0, known=False) as controller:
        drive(controller, bench, 5)
        return bench, controller.save(folder / "model.npz")


def test_a_geared_furuta_stands_and_its_file_keeps_the_dead_zone_the_back_emf_and_the_filter(
    geared,
):
    bench, path = geared
    assert np.cos(bench.posture[1]) < -0.99
    rigid = loaded(path, bench).rigid
    assert rigid.dead_zone == pytest.approx([0.2], abs=0.02)
    assert rigid.mechanism.viscous[0] == pytest.approx((1 - 0.2) / 88.7, rel=0.25)
    assert rigid.lag == pytest.approx(1 / 50, rel=0.15)


def test_a_file_of_version_two_has_no_dead_zone_and_a_negative_one_is_refused(geared, tmp_path):
    bench, arrays = geared[0], dict(np.load(geared[1]))
    older = {name: each for name, each in arrays.items() if name != "rigid_dead_zone"}
    path = write_model(tmp_path / "older.npz", older | {"format_version": 2})
    assert loaded(path, bench).dead_zone == [0]
    path = write_model(tmp_path / "bad.npz", arrays | {"rigid_dead_zone": np.array([-0.1])})
    with pytest.raises(InputError, match="dead zone is negative"):
        loaded(path, bench)


@pytest.mark.parametrize("known", [True, False])
def test_a_cart_in_millimetres_stands_as_one_in_metres_does(tmp_path, known):
    assert family.try_out(*twins.cartpole(tmp_path, unit=1000), 0, known, quick=True).since < 4


def test_positions_serve_where_the_drivers_velocities_are_noisy():
    build = Build(steps=(0.001, 0.001), velocity_noise=(1.5, 1.5))
    assert family.try_out(FILES / "pendubot.xml", build, 0, quick=True).since < 6


def test_an_acrobot_with_friction_that_starts_on_the_swing_stands():
    build = Build(dry=(0.02, 0.15), start=(0.3, 0.0, 1.0, 0.0))
    assert family.try_out(FILES / "dfki_acrobot.xml", build, 0, quick=True).since < 12


def test_an_acrobot_whose_model_misses_a_steady_force_finds_it_and_stands_straight():
    model = KnownModel(rigs.dfki_acrobot(), 0.02)
    tilted = model.mechanism.potential | {(5, 0): np.array(0.03)}  # N m on the shoulder
    truth = replace(model.mechanism, potential=tilted)
    agent, state = build_summit(lockstep("balance"), model), np.array([np.pi, 0, 0, 0])
    for _ in range(250):
        state = truth.advance(state[None], agent.decide(state).effort[None], 0.02, 0.005)[0]
    assert agent.holding
    assert abs(state[1]) < 0.12


@pytest.mark.parametrize(
    ("rig", "build", "given", "cause"),
    [
        ("pendubot", Build(), {"max_effort": [0.1, 0]}, "may be too weak"),
        pytest.param(
            "dfki_acrobot",
            Build(steps=(0.025, 0.025), velocity_noise=(0.0, 0.0), corner=50.0),
            {},
            "sensors of joint shoulder may be too coarse",
            marks=pytest.mark.thorough,
        ),
    ],
)
def test_a_run_that_gets_nowhere_says_why_and_goes_on(rig, build, given, cause, caplog):
    bench = Bench(FILES / f"{rig}.xml", Mishap(), 0, build)
    described = bench.described() | given
    with Controller("hardware", agent="summit", fast=True, period=0.02, **described) as controller:
        drive(controller, bench, 16)
        assert controller.problem is None
    assert "getting nowhere" in caplog.text
    assert cause in caplog.text


def test_bounds_that_stand_for_none_do_not_make_a_joint_seem_still():
    bench = Bench(FILES / "furuta.xml", Mishap(), 0)
    bench._model.jnt_limited[:] = 0
    described = bench.described() | {"position_min": [-1000, 0], "position_max": [1000, 0]}
    with Controller("hardware", agent="summit", fast=True, period=0.02, **described) as controller:
        while bench.data.time < 5:
            bench.hold(controller.step(bench.read()), controller.period)
        assert controller.problem is None


def test_a_wide_dead_zone_neither_stops_a_standing_robot_nor_hides_its_empowerment(tmp_path):
    path, build = twins.cartpole(tmp_path)
    bench = Bench(
        path,
        Mishap(),
        0,
        build._replace(supply=12.0, dead_zone=0.35, steps=(1e-4, 1e-3), velocity_noise=(0.0, 0.0)),
    )
    with family.controller_for(bench, path, 0, known=False) as controller:
        drive(controller, bench, 10)
        assert controller.problem is None
        model = loaded(controller.save(tmp_path / "model.npz"), bench)
    model.mechanism = replace(model.mechanism, dry=np.zeros(2))
    empowerment = build_empowerment(lockstep("balance"), model)
    assert empowerment(np.array([[0, np.pi, 0, 0]])) > 1


def test_velocities_that_are_only_slopes_are_as_noisy_as_slopes(tmp_path):
    path, build = twins.cartpole(tmp_path)
    bench = Bench(path, Mishap(), 0, build._replace(steps=(0.003, 0.02)))
    with family.controller_for(bench, path, 0, known=False) as controller:
        for _ in range(150):
            bench.hold(controller.step(bench.read()[:2]), family.PERIOD)
        noise = loaded(controller.save(tmp_path / "model.npz"), bench).rigid.noise
    assert noise[3] == pytest.approx(0.02 / np.sqrt(6) / family.PERIOD, rel=0.4)
