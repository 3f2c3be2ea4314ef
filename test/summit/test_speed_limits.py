"""Arms whose speed limits are far below the pace at which they would fall."""

import numpy as np
import pytest
from random_trees import write_tree

from empowerment_ros.runs.assembly import build_warm_agent
from empowerment_ros.runs.lockstep import as_table, run_steps
from empowerment_ros.studies.trials import lockstep

# A heavy upper arm, and a wrist so light that its motor could fling it.
ARM = """<mujoco><compiler angle="radian"/><worldbody><body euler="0 1.5 0">
<joint name="a" axis="0 1 0" range="-2.4 2.4"/>
<geom type="capsule" fromto="0 0 0 0 0 0.4" size="0.04" mass="3"/><body pos="0 0 0.4">
<joint name="b" axis="0 1 0" range="-2.6 2.6"/>
<geom type="capsule" fromto="0 0 0 0 0 0.3" size="0.04" mass="2"/><body pos="0 0 0.3">
<joint name="c" axis="0 1 0" range="-2.2 2.2"/>
<geom type="capsule" fromto="0 0 0 0 0 0.1" size="0.03" mass="1"/></body></body></body></worldbody>
<actuator><motor joint="a" ctrlrange="-39 39"/><motor joint="b" ctrlrange="-39 39"/>
<motor joint="c" ctrlrange="-9 9"/></actuator></mujoco>"""


def run(path, limit, duration, meddle=lambda agent: None, **values):
    """The agent, and the highest speed as a share of the limit."""
    settings = lockstep(
        "balance", plant=str(path), max_velocity=limit, duration=duration, horizon=1, **values
    )
    meddle(agent := build_warm_agent(settings))
    table = as_table(list(run_steps(settings, agent)))
    return agent, np.abs([table[name] for name in table if name.endswith("velocity")]).max() / limit


@pytest.mark.parametrize("arm", ["lying", "random"])
def test_a_slow_arm_goes_calmly_to_a_summit_beyond_its_horizon(tmp_path, arm):
    (path := tmp_path / "arm.xml").write_text(ARM)
    if arm == "lying":
        agent, fastest = run(path, 0.2, 12)
    else:
        agent, fastest = run(write_tree(2, tmp_path), 0.3, 11, max_effort=40)
    assert agent.holding
    assert fastest < 0.8
    assert agent._urgency == 0


def test_a_wild_plan_cannot_pass_the_limit(tmp_path):
    def ruin(agent):
        agent._route.effort = lambda *_: np.array([-1.0, 0.2, 0.1])

    (path := tmp_path / "arm.xml").write_text(ARM)
    assert run(path, 1.0, 0.6, ruin)[1] == pytest.approx(0.9, abs=0.05)
