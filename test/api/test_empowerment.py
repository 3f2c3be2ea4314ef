import re
import runpy
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from support import EXAMPLES

from empowerment_ros import Controller, Empowerment, InputError
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.studies.trials import lockstep

PAGE = (EXAMPLES.parent / "docs" / "python.md").read_text()


@pytest.mark.parametrize("example", re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL), ids=len)
def test_the_manuals_examples_hold(example, monkeypatch):
    assert "assert" in example
    monkeypatch.chdir(EXAMPLES.parent)
    exec(example, {"__name__": "__main__"})


def test_it_is_the_empowerment_that_a_run_records():
    run = run_to_table(lockstep("pendulum", duration=2, horizon=2))
    states = np.column_stack([run["angle"], run["velocity"]])
    empowerment = Empowerment("pendulum", horizon=np.int64(2), noise=np.array([0.1, 0.1]))
    assert empowerment(np.asfortranarray(states)).tolist() == run["empowerment"].tolist()
    assert empowerment(states[7]) == run["empowerment"][7]
    assert empowerment(states[:0]).shape == (0,)


def test_many_states_take_little_memory():
    empowerment, states = Empowerment("pendulum"), np.random.default_rng(0).normal(size=(10000, 2))
    empowerment(states[0])
    tracemalloc.start()
    empowerment(states)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6  # All outcomes at once would take 20 MB.


@pytest.mark.parametrize(
    ("states", "cause"),
    [
        ([1, 2, 3], "angle, velocity"),
        (np.zeros((2, 2, 2)), "shape"),
        (1.0, "shape"),
        ([[0, 0], [0, np.inf]], "velocity must be finite, not inf in row 1"),
        ([[0, 0], [0]], "length"),
        (["a", "b"], "numbers"),
    ],
)
def test_bad_states_are_named(states, cause):
    with pytest.raises(InputError, match=cause):
        Empowerment("pendulum")(states)


def test_an_object_is_the_plant_that_its_file_is():
    file, state = EXAMPLES / "cartpole.py", [0.1, 1.0, 0.0, 0.5]
    plant = SimpleNamespace(**runpy.run_path(file))
    assert Empowerment("custom", plant=plant)(state) == Empowerment("custom", plant=file)(state) > 0
    with pytest.raises(InputError, match="does not define STATE"):
        Controller("custom", plant=object())


def test_a_learned_model_must_come_from_a_file(tmp_path):
    with pytest.raises(InputError, match="load_model"):
        Empowerment("pendulum", model="learned")
    blank = Controller("exploration", fast=True).save(tmp_path / "model.npz")
    with pytest.raises(InputError, match="saved before anything was learned"):
        Empowerment("pendulum", load_model=blank)
