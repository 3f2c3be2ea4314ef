import numpy as np
import pytest

from empowerment_ros import InputError
from empowerment_ros.models.storage import write_model
from empowerment_ros.runs.assembly import build_agent, build_model
from empowerment_ros.runs.lockstep import run_steps, run_to_table
from empowerment_ros.runs.scoring import steps_to_goal
from empowerment_ros.studies.trials import lockstep


@pytest.fixture(scope="module")
def learned(tmp_path_factory):
    settings = lockstep("exploration", duration=6)
    agent, path = build_agent(settings), tmp_path_factory.mktemp("model") / "model.npz"
    list(run_steps(settings, agent))
    write_model(path, agent.stored_model())
    return agent, path


def test_a_loaded_model_predicts_as_the_saved_one(learned):
    agent, path = learned
    loaded = build_model(lockstep("exploration", load_model=str(path)))
    query = np.array([[1.0, 2.0]]), np.array([[2.5]])
    for method in ("predict", "variance"):
        expected = getattr(agent.learner.model, method)(*query)
        np.testing.assert_allclose(getattr(loaded, method)(*query), expected, rtol=1e-9)


def test_a_warm_start_needs_no_random_steps(learned):
    run = run_to_table(lockstep("exploration", duration=4, load_model=str(learned[1])))
    assert steps_to_goal(run) < 72


def test_the_other_form_of_gp_can_start_from_it(learned):
    model = build_model(lockstep("exploration", gp="per_action", load_model=str(learned[1])))
    assert (len(model.fits), len(model.data.states)) == (5, 120)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 4}, "format version 4"),
        ({"frames": [[3.14, 1]]}, "offset, sign"),
        ({"period": 0.1}, "period of 0.1 s"),
        ({"states": np.full((120, 2), np.nan)}, "states should be"),
        ({"scale": np.zeros((1, 4))}, "not positive"),
        ({"states": np.array([print], object)}, "damaged"),
    ],
)
def test_a_wrong_entry_is_refused(learned, tmp_path, change, cause):
    np.savez(tmp_path / "m.npz", **{**np.load(learned[1]), **change})
    with pytest.raises(InputError, match=cause):
        build_model(lockstep("exploration", load_model=str(tmp_path / "m.npz")))


def test_a_truncated_missing_or_foreign_file_is_refused(learned, tmp_path):
    (tmp_path / "cut.npz").write_bytes(learned[1].read_bytes()[:3000])
    np.savez(tmp_path / "other.npz", x=1)
    for name, cause in {"cut": "damaged", "other": "not a model", "none": "cannot read"}.items():
        with pytest.raises(InputError, match=cause):
            build_model(lockstep("exploration", load_model=str(tmp_path / f"{name}.npz")))
    with pytest.raises(InputError, match="another plant"):
        build_model(lockstep("bicycle", model="learned", load_model=str(learned[1])))
