"""A reading is held against the log's own numbers: it is right, or doubted, or asked about."""

import math
import shlex

import numpy as np
import pytest
import spoiling
from logs_of_rigs import simulate
from scipy.signal import lfilter
from support import DATA, needs_data, summary_of

from empowerment_ros import InputError
from empowerment_ros.analysis.analysis import _where_possible
from empowerment_ros.analysis.log_setup import prepare
from empowerment_ros.cli.main import main
from empowerment_ros.recordings import recording as recordings
from empowerment_ros.recordings.logs import read_log
from empowerment_ros.recordings.selection import Question, Selection

BENCHES = DATA / "benches"
CARTPOLE, FURUTA, ARM, PENDULUM = 0, 1, 5, 6  # Seeds of `simulate`.


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    """Eight seconds of each kind of rig."""
    whole = [simulate(seed, tmp_path_factory.mktemp("rig")) for seed in range(8)]
    return [log._make([log.rig, *(each[log.times < 8] for each in log[1:])]) for log in whole]


def draft_of(log, seed=0):
    return spoiling.Draft.of(log, np.random.default_rng(seed))


def read(draft, tmp_path, form="table", **flags):
    path = getattr(draft, f"write_{form}")(tmp_path / f"log{len(list(tmp_path.iterdir()))}")
    return read_log(path, Selection(**flags))


def sizes(recording):
    """The RMS of each velocity and effort, by the joints' order, and the length."""
    prepared = prepare(recording, {"command_delay": 0.0})
    cut, count = prepared.transitions, len(prepared.cutting.body.joints)
    slopes = cut.changes[:, :count] / prepared.settings.period
    found = np.hstack([cut.states[:, count:], slopes, cut.efforts])
    return [*np.sort(np.sqrt(np.square(found).mean(axis=0))), cut.times[-1]]


# Neither changes what the joints do, and the analysis judges the model that is fitted to them.
UNSEEN = spoiling.efforts_from_another_moment, spoiling.efforts_on_the_wrong_joints
WAYS = [("table", way) for way in spoiling.OF_TABLES] + [("bag", way) for way in spoiling.OF_BAGS]


@pytest.mark.parametrize(
    ("form", "way"),
    [each for each in WAYS if each[1] not in UNSEEN],
    ids=lambda each: getattr(each, "__name__", each),
)
def test_a_spoilt_log_is_read_as_the_clean_one_or_is_not_trusted(logs, tmp_path, form, way):
    for seed in np.random.default_rng(WAYS.index((form, way))).integers(1000, size=2):
        way(draft := draft_of(logs[seed % 8], seed))
        try:
            recording = read(draft, tmp_path, form)
        except Question:
            continue
        if not recording.doubts:
            clean = sizes(read(draft_of(logs[seed % 8]), tmp_path))
            np.testing.assert_allclose(sizes(recording), clean, rtol=0.1, err_msg=str(seed))


@pytest.mark.parametrize("form", ["table", "bag"])
def test_a_clean_log_raises_no_doubt(logs, tmp_path, form):
    for log in logs:
        recording = read(draft_of(log), tmp_path, form)
        assert not recording.doubts + recording.warnings, log.rig.stem


def test_columns_that_only_look_important_raise_no_doubt(logs, tmp_path):
    for log in logs:
        spoiling.columns_that_only_look_important(draft := draft_of(log))
        recording = read(draft, tmp_path)
        assert not recording.doubts + recording.warnings, log.rig.stem


@pytest.mark.parametrize("factor", [-1, 1 / math.tau, -60 / math.tau, 180 / math.pi])
def test_a_velocity_in_a_known_unit_is_converted(logs, tmp_path, factor):
    (draft := draft_of(logs[PENDULUM])).velocities *= factor
    recording = read(draft, tmp_path, "bag")
    assert "is converted" in recording.warnings[0]
    found = np.vstack(list(recording.states.blocks()))[:, 3]
    np.testing.assert_allclose(found, logs[PENDULUM].velocities[:, 0])


def test_a_velocity_at_a_strange_scale_is_doubted_until_slopes_are_asked_for(logs, tmp_path):
    (draft := draft_of(logs[PENDULUM])).velocities *= 1.5
    assert "1.5 times the slope" in read(draft, tmp_path).doubts[0]
    recording = read(draft, tmp_path, slopes=True)
    assert (recording.doubts, recording.sources["shoulder"].velocity) == ([], "")


def test_a_filtered_velocity_is_still_a_slope(logs, tmp_path):
    draft = draft_of(logs[PENDULUM])
    for row in range(1, len(draft.times)):
        draft.velocities[row] += (draft.velocities[row - 1] - draft.velocities[row]) * math.exp(
            -draft.times[1] / 0.15
        )
    recording = read(draft, tmp_path)
    assert not recording.doubts + recording.warnings


@pytest.mark.parametrize("rig", [FURUTA, ARM])
def test_commands_go_to_the_joints_that_answer_them(logs, tmp_path, rig):
    (draft := draft_of(logs[rig])).commanded = True
    recording = read(draft, tmp_path, "bag")
    assert (recording.joints, recording.driven) == (["elbow", "shoulder"], draft.driven)
    assert "the data shows" in recording.warnings[0]


@pytest.mark.parametrize("rig", [CARTPOLE, ARM])
def test_efforts_that_are_titled_for_the_wrong_joints_are_doubted(logs, tmp_path, rig):
    spoiling.efforts_on_the_wrong_joints(draft := draft_of(logs[rig]))
    assert "as if it acted on" in read(draft, tmp_path).doubts[0]


def test_a_pure_feedback_is_not_given_to_the_joint_that_it_looks_at(logs, tmp_path):
    (draft := draft_of(logs[FURUTA])).commanded = True
    draft.efforts = draft.velocities[:, 1:] + 9 * draft.positions[:, 1:]
    with pytest.raises(Question, match="--driven") as asked:
        read(draft, tmp_path, "bag")
    assert asked.value.answer == {"driven": "JOINT"}


@pytest.mark.parametrize(("alike", "advised"), [(0.8, ["shoulder"]), (0.92, "JOINT")])
def test_a_joint_is_proposed_only_if_the_data_leans_to_it(logs, tmp_path, alike, advised):
    (draft := draft_of(logs[FURUTA])).commanded = True
    for each in draft.positions, draft.velocities:
        each[:, 1] += alike * (each[:, 0] - each[:, 1])
    with pytest.raises(Question, match="--driven") as asked:
        read(draft, tmp_path, "bag")
    assert asked.value.answer == {"driven": advised}


def test_an_effort_of_another_moment_is_doubted(logs, tmp_path):
    draft = draft_of(logs[CARTPOLE])
    draft.efforts = np.random.default_rng(0).normal(size=80).repeat(len(draft.times) // 79)
    draft.efforts = draft.efforts[: len(draft.times), None]
    assert "explains almost none" in read(draft, tmp_path).doubts[0]


def test_a_second_effort_that_is_left_out_is_named(logs, tmp_path):
    (draft := draft_of(logs[ARM])).titles["elbow_effort"] = "out"
    assert "'out' is left out, but explains" in read(draft, tmp_path).doubts[0]


def test_what_a_flag_asks_for_is_doubted_but_never_overruled(logs, tmp_path):
    spoiling.unsigned_current(draft := draft_of(logs[PENDULUM]))
    recording = read(draft, tmp_path, effort_columns=["shoulder_current"])
    assert recording.effort_source == "shoulder_current"
    assert "--effort-columns shoulder_voltage" in recording.doubts[0]
    spoiling.joint_logged_twice(draft := draft_of(logs[PENDULUM]))
    recording = read(draft, tmp_path, joints=draft.names)
    assert (recording.joints, "only repeats" in recording.doubts[0]) == (draft.names, True)


def test_angles_in_turns_are_doubted_until_they_are_scaled(logs, tmp_path):
    draft = draft_of(logs[PENDULUM])
    draft.times, draft.positions, draft.velocities, draft.efforts = swinging(1 / math.tau)
    assert "were in turns" in read(draft, tmp_path).doubts[0]
    assert not read(draft, tmp_path, parameters={"scales": [math.tau]}).doubts


def swinging(scale):
    """A pendulum that goes over the top."""
    efforts, rows = np.random.default_rng(0).uniform(-9, 9, 80).repeat(10), [(3.0, 3.0)]
    for effort in efforts[:-1]:
        speed = rows[-1][1] + 0.01 * (effort - 20 * math.sin(rows[-1][0]))
        rows.append((rows[-1][0] + 0.01 * speed, speed))
    return np.arange(800) / 100, *np.hsplit(scale * np.array(rows), 2), efforts[:, None]


def test_a_long_log_is_mended_in_every_stretch(logs, tmp_path, monkeypatch):
    spoiling.coarse_clock(draft := draft_of(logs[PENDULUM]))
    draft.positions[3::10] = 0.0
    whole = read(draft, tmp_path, "bag")
    monkeypatch.setattr(recordings, "STRETCH", len(draft.times) // 3 + 1)
    parts = read(draft, tmp_path, "bag")
    assert parts.dropped["not of the robot"] >= len(draft.times) // 10 - 3
    np.testing.assert_allclose(sizes(parts), sizes(whole), rtol=0.01)


@needs_data
@pytest.mark.parametrize(
    ("name", "sources"),
    [
        ("d_suffix_force.csv", {"x": ("x", "x_d", "force"), "theta": ("theta", "theta_d", "")}),
        ("d_suffix.csv", {"x": ("x", "x_d", "force_in"), "theta": ("theta", "theta_d", "")}),
        ("theta_alpha.csv", {"theta": ("theta", "", "voltage"), "alpha": ("alpha", "", "")}),
        (
            "theta_alpha_input.csv",
            {"theta": ("theta", "", "plant_input"), "alpha": ("alpha", "", "")},
        ),
        ("unsigned_current.csv", {"joint": ("angle", "velocity", "voltage")}),
        ("rezeroed.csv", {"joint": ("angle", "velocity", "voltage")}),
    ],
)
def test_a_log_from_the_bench_is_read_by_its_data_and_says_so(name, sources):
    recording = read_log(BENCHES / name, Selection())
    assert (recording.sources, recording.doubts) == (sources, [])
    assert recording.warnings
    assert ("jumps at 1.5, 3, 4.5 s" in recording.warnings[0]) == (name == "rezeroed.csv")


@needs_data
def test_a_flag_may_call_a_joint_by_its_title():
    flags = Selection(effort_columns=["drive"], driven=["theta"])
    assert read_log(BENCHES / "theta_only.csv", flags).driven == ["theta"]


@needs_data
@pytest.mark.parametrize("fault", ["whole_seconds", "nanosec_is_micro", "sec_is_millis"])
def test_stamps_that_cannot_be_right_give_way_to_the_times_of_receipt(fault):
    recording = read_log(BENCHES / f"stamp_{fault}", Selection())
    assert "times of receipt are used" in recording.warnings[0]
    assert len(prepare(recording, {"command_delay": 0.0}).transitions.times) == 399


@needs_data
def test_advice_holds_what_the_data_shows_and_no_made_up_value(capsys):
    assert main(["inspect", str(BENCHES / "headerless_observer.txt")]) == 2
    flags = "--position-columns 5,6 --velocity-columns 7,8 --effort-columns 9 --time-column 10"
    assert capsys.readouterr().err.endswith(f"{flags} --time-unit us\n")
    assert main(["inspect", str(BENCHES / "no_time_20hz.csv")]) == 2
    assert shlex.split(capsys.readouterr().err.split("run: ")[1])[-2:] == ["--rate", "HZ"]


def test_a_rate_is_advised_if_the_velocities_show_it(logs, tmp_path):
    spoiling.no_time(draft := draft_of(logs[PENDULUM]))
    with pytest.raises(InputError, match="no time") as asked:
        read(draft, tmp_path)
    assert asked.value.answer == {"rate": pytest.approx(1 / draft.times[1], rel=0.02)}


def test_a_doubt_of_the_reading_keeps_the_analysis_from_being_trusted(logs, tmp_path):
    (draft := draft_of(logs[PENDULUM])).velocities *= 1.5
    words = [draft.write_table(tmp_path / "log"), "--out", tmp_path / "out", "-p", "horizon:=2"]
    assert main(["analyze", *map(str, words)]) == 0
    summary = summary_of(tmp_path / "out")
    assert (summary["trusted"], summary["highest"]) == (False, [])
    assert "record for longer" not in " ".join(summary["warnings"])


def test_a_wheel_that_turns_unseen_between_samples_keeps_its_velocity(logs, tmp_path):
    draft = draft_of(logs[PENDULUM])
    draft.times, draft.positions, draft.velocities, draft.efforts = swinging(1.0)
    draft.positions = (draft.positions + 500 * draft.times[:, None]) % math.tau
    draft.velocities += 500
    assert read(draft, tmp_path, "bag").sources["shoulder"].velocity


def test_an_effort_that_nothing_bears_out_is_left_blank_in_the_advice(logs, tmp_path):
    (draft := draft_of(logs[PENDULUM])).titles["shoulder_effort"] = None
    draft.extras = dict(zip("ab", draft.rng.normal(size=(2, len(draft.times))), strict=True))
    with pytest.raises(Question, match="fill that in") as asked:
        read(draft, tmp_path)
    assert asked.value.answer == {"effort_columns": "COLUMN"}


def test_columns_that_are_made_from_a_joint_are_no_joints(logs, tmp_path):
    draft = draft_of(logs[PENDULUM])
    angle, noise = draft.positions[:, 0], draft.rng.normal(size=len(draft.times))
    draft.extras = {"shoulder_pos_raw": (600 * angle).round(), "bob_pos": angle**2, "x_pos": noise}
    recording = read(draft, tmp_path)
    assert (recording.joints, recording.sources["shoulder"].position) == (
        ["shoulder"],
        "shoulder_pos",
    )


def test_a_speed_in_rpm_shows_that_angles_are_in_degrees(logs, tmp_path):
    draft = draft_of(logs[PENDULUM])
    draft.positions, draft.velocities = (
        np.degrees(draft.positions),
        draft.velocities * 60 / math.tau,
    )
    draft.titles["shoulder_vel"] = "rpm"
    with pytest.raises(Question, match="times the slope") as asked:
        read(draft, tmp_path)
    assert asked.value.answer == {"angle_unit": "deg"}


def test_an_encoders_counts_are_not_advised_to_be_degrees(logs, tmp_path):
    (draft := draft_of(logs[PENDULUM])).titles["shoulder_vel"] = None
    draft.positions = (650 * draft.positions).round()
    with pytest.raises(InputError, match="one count") as asked:
        read(draft, tmp_path)
    assert not isinstance(asked.value, Question)


def test_a_state_at_which_a_model_runs_away_is_left_out_of_the_landscape():
    def empowerment(states):
        if 3 in states:
            raise InputError("its outcomes are not finite")
        return 2.0 * states

    np.testing.assert_array_equal(_where_possible(empowerment, np.arange(5)), [0, 2, 4, np.nan, 8])


def test_a_new_zero_is_taken_back_and_a_reset_is_not(logs, tmp_path):
    (draft := draft_of(log := logs[PENDULUM])).positions[len(log.times) // 2 :] += 1.0
    found = np.vstack(list(read(draft, tmp_path).states.blocks()))[:, 2]
    np.testing.assert_allclose(found[np.isfinite(found)], log.positions[:, 0], atol=0.01)
    draft, farthest = draft_of(log), np.abs(log.positions).argmax()
    for name in ("positions", "velocities", "efforts"):
        setattr(draft, name, np.vstack([getattr(log, name)[:farthest], getattr(log, name)]))
    draft.times = np.arange(len(draft.positions)) * log.times[1]
    (warning,) = read(draft, tmp_path).warnings
    assert "jumps" in warning


def test_a_sensor_that_stalls_and_catches_up_has_not_jumped(logs, tmp_path):
    draft = draft_of(logs[PENDULUM])
    fastest, rows = np.abs(draft.velocities).argmax(), round(0.1 / draft.times[1])
    draft.positions[fastest - rows : fastest + rows] = draft.positions[fastest - rows]
    assert not read(draft, tmp_path).warnings


@pytest.mark.parametrize("lag", [0.05, 0.2, 0.7, math.inf])
@pytest.mark.parametrize("rig", [CARTPOLE, PENDULUM])
def test_a_filtered_or_summed_effort_is_no_joint(logs, tmp_path, rig, lag):
    draft = draft_of(logs[rig])
    draft.extras["aux"] = lfilter([1], [1, -math.exp(-draft.times[1] / lag)], draft.efforts[:, 0])
    recording = read(draft, tmp_path)
    assert (recording.joints, recording.doubts) == (draft.names, [])


def test_a_cart_whose_speed_follows_its_effort_is_still_a_joint(logs, tmp_path):
    draft = draft_of(logs[CARTPOLE])
    draft.efforts = (
        lfilter([1.03, -1], [1], draft.velocities[:, 0])[:, None] + draft.velocities[:, :1]
    )
    draft.titles |= {"cart_pos": "aux", "cart_vel": None, "cart_effort": "effort"}
    with pytest.raises(Question, match="for the joints elbow, aux"):
        read(draft, tmp_path)


def test_a_column_with_a_joints_name_is_not_left_out_in_silence(logs, tmp_path):
    draft = draft_of(logs[PENDULUM])
    draft.extras["x (m)"] = np.sin(0.3 * draft.times)
    assert "'x (m)' could be a joint" in read(draft, tmp_path).warnings[0]


@pytest.mark.parametrize("rig", [CARTPOLE, FURUTA, PENDULUM])
def test_noisy_positions_cast_no_doubt_on_the_effort(tmp_path, rig):
    draft = draft_of(simulate(rig, tmp_path))
    draft.positions += 0.04 * draft.rng.normal(size=draft.positions.shape)
    assert "explains almost none" not in " ".join(read(draft, tmp_path).doubts)


@pytest.mark.parametrize("rig", [CARTPOLE, PENDULUM])
def test_an_effort_that_acts_late_or_early_is_said_to(logs, tmp_path, rig):
    draft, rows = draft_of(logs[rig]), round(0.3 / logs[rig].times[1])
    draft.efforts = np.roll(draft.efforts, -rows, axis=0)
    assert read(draft, tmp_path).doubts[0].endswith("-p command_delay:=0.30")
    assert not read(draft, tmp_path, parameters={"command_delay": 0.3}).doubts
    draft.efforts = np.roll(draft.efforts, 2 * rows, axis=0)
    assert "0.30 s before it is logged" in read(draft, tmp_path).doubts[0]


def test_a_coordinate_in_space_is_warned_of_only_if_it_moves_in_its_own_right(logs, tmp_path):
    draft = draft_of(logs[PENDULUM])
    draft.extras = {"x": np.sin(draft.positions[:, 0]), "y": np.cos(draft.positions[:, 0])}
    draft.extras["x_dot"] = np.gradient(draft.extras["x"], draft.times)
    assert not read(draft, tmp_path).warnings
    draft.extras |= {"x": np.sin(0.9 * draft.times), "x_dot": 0.9 * np.cos(0.9 * draft.times)}
    assert "'x' could be a joint" in read(draft, tmp_path).warnings[0]


def test_a_command_gives_way_to_its_limited_form(logs, tmp_path):
    (draft := draft_of(logs[CARTPOLE])).titles["cart_effort"] = "cart_cmd_effort"
    draft.extras["out"] = draft.efforts[:, 0].copy()
    draft.efforts[np.abs(draft.efforts).argmax()] *= 3
    recording = read(draft, tmp_path)
    assert (recording.sources["cart"].effort, recording.doubts) == ("out", [])
    assert "limited form" in recording.warnings[0]
    assert "limited form" in read(draft, tmp_path, effort_columns=["cart_cmd_effort"]).doubts[0]


@pytest.mark.parametrize("other", ["half", "switch", "barely"])
def test_a_column_that_only_follows_a_command_is_not_its_limited_form(logs, tmp_path, other):
    draft = draft_of(logs[PENDULUM])
    command = draft.efforts[:, 0]
    forms = {"half": command / 2, "switch": 1e-9 * np.sign(command)}
    forms["barely"] = command.clip(0.98 * command.min(), 0.98 * command.max())
    draft.extras["out"] = forms[other]
    assert read(draft, tmp_path).effort_source == "shoulder_effort"


def test_a_sensor_that_is_slower_than_the_log_does_not_jump_and_keeps_its_velocity(logs, tmp_path):
    draft, times = draft_of(log := logs[PENDULUM]), np.arange(4000) / 2000
    draft.times, draft.positions, draft.velocities, draft.efforts = (
        times,
        *(
            np.interp(times[::50], log.times, each[:, 0]).repeat(50)[:, None]
            for each in (log.positions, log.velocities, log.efforts)
        ),
    )
    recording = read(draft, tmp_path)
    assert (recording.sources["shoulder"].velocity, recording.warnings) == ("shoulder_vel", [])
    assert "slope" not in " ".join(recording.doubts)


def untitled(log):
    draft = draft_of(log)
    draft.titles = {"shoulder_pos": "a", "shoulder_vel": "b"}
    return draft


def test_a_velocity_beside_its_acceleration_is_not_proposed_as_a_position(logs, tmp_path):
    draft = untitled(logs[PENDULUM])
    draft.extras["c"] = np.gradient(draft.velocities[:, 0], draft.times)
    draft.positions = draft.positions + 0.01 * draft.rng.normal(size=draft.positions.shape)
    with pytest.raises(Question, match="is the slope of") as asked:
        read(draft, tmp_path)
    assert asked.value.answer == {"position_columns": ["a"], "velocity_columns": ["b"]}


def test_one_odd_row_does_not_hide_that_two_columns_are_copies(logs, tmp_path):
    draft = untitled(logs[PENDULUM])
    draft.extras = {"c": 15 * draft.positions[:, 0], "d": 3 * draft.velocities[:, 0]}
    draft.positions[0] = 30.0
    with pytest.raises(Question, match=r"but '[bd]' is the slope of 'a';"):
        read(draft, tmp_path)


def test_velocities_that_a_flag_names_outlast_a_joint_that_is_left_out(logs, tmp_path):
    spoiling.joint_logged_twice(draft := draft_of(logs[PENDULUM]))
    flags = {"position_columns": ["shoulder_pos", "motor_pos"]}
    recording = read(draft, tmp_path, velocity_columns=["shoulder_vel", "motor_vel"], **flags)
    assert (recording.joints, recording.sources["shoulder"].velocity) == (
        ["shoulder"],
        "shoulder_vel",
    )


def test_whole_turns_that_gravity_does_not_bear_out_are_warned_of(logs, tmp_path):
    draft = draft_of(logs[PENDULUM])
    draft.times, draft.positions, draft.velocities, draft.efforts = swinging(1.0)
    assert np.ptp(draft.positions) > math.tau
    assert not read(draft, tmp_path).warnings
    draft.velocities = lfilter([0.1], [1, -0.98], draft.efforts, axis=0)
    draft.positions = 0.01 * draft.velocities.cumsum(axis=0)
    assert "degrees fit the motion as well" in read(draft, tmp_path).warnings[0]
    assert not read(draft, tmp_path, angle_unit="rad").warnings


def test_a_logged_velocity_is_taken_at_the_moment_of_another_joints_slope(logs, tmp_path):
    def velocities(*unlogged):
        draft = draft_of(logs[FURUTA])
        draft.titles |= {f"{name}_vel": None for name in unlogged}
        given = {"command_delay": 0.0, "joints": draft.names}
        return prepare(read(draft, tmp_path), given).transitions.states[-100:, 3]

    mixed, slopes, logged = velocities("shoulder"), velocities("shoulder", "elbow"), velocities()
    assert np.std(mixed - slopes) < np.std(mixed - logged)


def test_a_joint_and_its_effort_are_not_both_left_out_in_silence(tmp_path):
    draft = draft_of(simulate(200149, tmp_path))  # Neither effort explains much of it alone.
    draft.titles |= {"elbow_pos": "enc2", "elbow_vel": None}
    assert read(draft, tmp_path).joints == ["shoulder", "enc2"]


def test_an_order_of_commands_that_the_data_leans_against_is_doubted(tmp_path):
    (draft := draft_of(simulate(300293, tmp_path))).commanded = True
    assert "leans to shoulder, elbow" in read(draft, tmp_path, "bag").doubts[0]
