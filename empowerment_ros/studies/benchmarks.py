"""Two public benchmarks, for the summit agent."""

import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from empowerment_ros.agents.agent import Agent
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Transition
from empowerment_ros.mechanics.linkage import Linkage, Mass
from empowerment_ros.mechanics.robot import Joint
from empowerment_ros.models.known import KnownModel
from empowerment_ros.models.storage import write_model
from empowerment_ros.plants.plant import Plant
from empowerment_ros.plants.rigs import Rig, below, chain, rod
from empowerment_ros.runs.assembly import build_agent, build_summit
from empowerment_ros.runs.scoring import holds_from
from empowerment_ros.runs.simulation import build_plant
from empowerment_ros.settings.schema import Settings

SAMPLE = 0.002  # s, RealAIGym's
# What each of its five criteria is divided by.
NORMS = {"time": 20.0, "work": 60.0, "effort": 20.0, "roughness": 0.1, "speed": 400.0}
PRACTICE = 20.0  # s
SUCCESS = 0.9  # The share of its reach above which the tip must stay.


class Swing(NamedTuple):
    """States and efforts at each of `times`, and the tip's height from 0, hanging, to 1."""

    times: Floats
    states: Floats
    efforts: Floats
    heights: Floats


def weak_pendubot() -> Rig:
    """Two uniform links of 1 kg and 1 m, with 4 N m at the shoulder."""
    masses = [rod(link, 1.0, below(link), below(link + 1)) for link in range(2)]
    linkage = Linkage(chain([1.0, 1.0]), masses, viscous=(0.5,))
    return Rig("weak pendubot", [Joint("shoulder", 4.0), Joint("elbow")], linkage)


def triple_pendulum() -> Rig:
    """Three capsules as dense as water, with 25 N m at every joint."""
    lengths, radii, masses = (0.5, 0.45, 0.4), (0.04, 0.05, 0.05), []
    for link, (length, radius) in enumerate(zip(lengths, radii, strict=True)):
        tube, caps = 1000 * np.pi * radius**2 * np.array([length, 4 / 3 * radius])
        inertia = tube * (length**2 / 12 + radius**2 / 4)
        inertia += caps * (0.4 * radius**2 + length**2 / 4 + 3 / 8 * length * radius)
        masses.append(Mass(link, tube + caps, below(sum(lengths[:link]) + length / 2), inertia))
    linkage = Linkage(chain(lengths), masses, viscous=(1.0,), armature=(0.01,))
    return Rig("triple pendulum", [Joint(name, 25.0) for name in ("hip", "knee", "ankle")], linkage)


PENDULUMS = {"weak pendubot": weak_pendubot, "triple pendulum": triple_pendulum}


def swing(settings: Settings, ramped: bool = False, name: str = "") -> Swing:
    """From hanging, on the plant of `settings` or one of `PENDULUMS`, sampled every `SAMPLE`.

    If `ramped`, the drive goes linearly from each command to the next over a period. That is half
    a period of delay, which the agent is told.
    """
    plant = PENDULUMS[name]() if name else build_plant(settings)
    settings = replace(settings, plant_delay=ramped * settings.period / 2)
    agent = build_summit(settings, KnownModel(plant, settings.period))
    return _from_hanging(plant, agent, settings, ramped)


def swing_as_learned(settings: Settings) -> Swing:
    """As a ramped `swing`, by an agent that first learned from no model for `PRACTICE` seconds.

    It is told nothing of the ramp. For the second run it starts afresh from its saved model.
    """
    plant, settings = build_plant(settings), replace(settings, model="learned")
    with closing(build_agent(settings)) as pupil, tempfile.TemporaryDirectory() as folder:
        _from_hanging(plant, pupil, replace(settings, duration=PRACTICE), True)
        saved = write_model(Path(folder, "model.npz"), pupil.stored_model() or {})
        agent = build_agent(replace(settings, load_model=str(saved)))
    with closing(agent):
        return _from_hanging(plant, agent, settings, True)


def _from_hanging(plant: Plant, agent: Agent, settings: Settings, ramped: bool) -> Swing:
    samples = round(settings.period / SAMPLE)
    shares = (np.arange(samples) + 0.5) / samples if ramped else np.ones(samples)
    states, efforts = [np.zeros(len(plant.body.variables))], []
    agent.warm_up(states[0])
    command = np.zeros(len(plant.body.actuators))
    for _ in range(int(settings.total_steps)):
        before, command = command, agent.decide(start := states[-1]).effort
        for share in shares:
            efforts.append(before + share * (command - before))
            states.append(plant.advance(states[-1][None], efforts[-1][None], SAMPLE)[0])
        agent.observe(Transition(start, command, states[-1]))
    path = np.array(states[:-1])
    assert plant.body.skeleton
    tip = plant.body.skeleton.trace(path[:, : len(plant.body.joints)])[0][:, -1, 2]
    return Swing(
        SAMPLE * np.arange(len(path), dtype=float), path, np.array(efforts), (1 - tip / tip[0]) / 2
    )


def real_ai_gym(run: Swing, driven: int) -> dict[str, float]:
    """The criteria of its simulation leaderboard, version 2, and their `score`; 0 for a failure."""
    up_from = holds_from(run.times, 2 * run.heights - 1 > SUCCESS)
    effort, count = run.efforts[:, 0], run.states.shape[1] // 2
    criteria = {
        "time": float(run.times[-1]) if up_from is None else up_from,
        "work": np.abs(effort[:-1] * np.diff(np.unwrap(run.states[:, driven]))).sum(),
        "effort": SAMPLE * np.square(effort[:-1]).sum(),
        "roughness": np.diff(effort).std(),
        "speed": SAMPLE * np.square(run.states[:-1, count:]).sum(),
    }
    penalty = np.mean([np.tanh(np.pi * criteria[name] / norm) for name, norm in NORMS.items()])
    return criteria | {"score": 0.0 if up_from is None else float(1 - penalty)}
