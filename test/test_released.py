"""Files that earlier releases wrote open whole. Commands work on a copy."""

import json
import shutil

import numpy as np
import pytest
from support import RELEASED, summary_of

from empowerment_ros.cli.main import main
from empowerment_ros.recordings.run_tables import read_table
from empowerment_ros.runs.assembly import build_model
from empowerment_ros.settings.files import read_parameter_file
from empowerment_ros.settings.scenarios import load_settings

RELEASES = sorted(path for path in RELEASED.glob("*") if path.is_dir())


def held_by_a_release(pattern):
    """Each folder that holds such a file, with its release."""
    found = [(release, path.parent.name) for release in RELEASES for path in release.glob(pattern)]
    ids = [f"{release.name}-{name}" for release, name in found]
    return pytest.mark.parametrize(("release", "run"), found, ids=ids, indirect=["release"])


pytestmark = pytest.mark.skipif(not RELEASES, reason="the files of earlier releases are absent")


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path, monkeypatch):
    copy = shutil.copytree(request.param, tmp_path / "copy", copy_function=shutil.copyfile)
    for folder in [copy, *filter(lambda path: path.is_dir(), copy.rglob("*"))]:
        folder.chmod(0o755)
    monkeypatch.chdir(copy)
    return copy


def assert_contains(new, old):
    for key, value in old.items():
        if isinstance(value, dict):
            assert_contains(new[key], value)
        elif key != "version":
            assert new[key] == pytest.approx(value), key


def assert_opens_whole(settings):
    model, stored = build_model(settings), np.load(settings.load_model)
    for name in ("states", "efforts", "changes"):
        np.testing.assert_array_equal(getattr(model.data, name), stored[name])
    predicted = model.predict(stored["states"], stored["efforts"]) - stored["states"]
    error = model.body.wrap(predicted) - stored["changes"]
    assert np.linalg.norm(error) < 0.3 * np.linalg.norm(stored["changes"])


@held_by_a_release("*/trajectory.csv")
def test_a_run_is_reported_as_it_was(release, run):
    before = summary_of(release / run)
    assert main(["report", run]) == 0
    assert_contains(summary_of(release / run), before)


@held_by_a_release("*/trajectory.csv")
def test_a_runs_settings_and_model_load(release, run):
    values = read_parameter_file(release / run / "parameters.yaml")
    settings = load_settings(values["scenario"], values | {"load_model": f"{run}/model.npz"})
    assert_contains(settings.as_values(), values)
    assert_opens_whole(settings)


@held_by_a_release("*/bag")
def test_a_bag_yields_every_message(release, run, capsys):
    import yaml

    metadata = yaml.safe_load((release / run / "bag" / "metadata.yaml").read_text())
    listed = metadata["rosbag2_bagfile_information"]["topics_with_message_count"]
    assert main(["inspect", f"{run}/bag", "--json"]) == 0
    findings = json.loads(capsys.readouterr().out)
    counts = {name: topic["count"] for name, topic in findings["topics"].items()}
    assert counts == {each["topic_metadata"]["name"]: each["message_count"] for each in listed}
    assert findings["transitions"] == counts[next(n for n in counts if n.endswith("transitions"))]


def test_an_analysis_warm_starts_a_robot_and_is_made_alike_again(release):
    values = read_parameter_file(release / "analysis" / "parameters.yaml")
    assert_opens_whole(load_settings("hardware", values | {"joints": "hinge", "max_effort": 5}))
    assert main(["analyze", "exploration/bag", "--out", "again"]) == 0
    old, new = (read_table(release / name / "empowerment.csv") for name in ("analysis", "again"))
    np.testing.assert_allclose(new["hinge_position"], old["hinge_position"])
    assert np.abs(new["empowerment"] - old["empowerment"]).mean() < 0.05


@held_by_a_release("summit_analysis/model.npz")
def test_a_summit_agents_analysis_opens_whole(release, run):
    values = read_parameter_file(release / run / "parameters.yaml")
    hardware = read_parameter_file(release / "summit_hardware" / "parameters.yaml")
    assert_opens_whole(load_settings("hardware", hardware | {"load_model": values["load_model"]}))


def test_a_sweep_resumes_without_running_anything(release):
    table = (release / "sweep" / "sweep.csv").read_text()
    stored = {path: path.stat().st_mtime_ns for path in (release / "sweep/results").iterdir()}
    options = "--seeds 2 -p duration:=2 -p start_spread:=0.1 --out sweep"
    assert main(["sweep", "pendulum", *options.split()]) == 0
    assert (release / "sweep" / "sweep.csv").read_text() == table
    assert {p: p.stat().st_mtime_ns for p in (release / "sweep/results").iterdir()} == stored


def test_a_landscape_has_the_same_arrays_today(release):
    old = np.load(release / "landscape" / "landscape.npz")
    options = ["--points", str(len(old["x"])), "--workers", "1", "--out", "again"]
    assert main(["landscape", "pendulum", *options]) == 0
    new = np.load(release / "again" / "landscape.npz")
    assert set(old) <= set(new)
    np.testing.assert_allclose(new["empowerment"], old["empowerment"], atol=0.01)
