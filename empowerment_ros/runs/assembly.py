"""From settings to the objects that they describe."""

import math
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from empowerment_ros.agents.agent import Agent
from empowerment_ros.agents.climber import Climber
from empowerment_ros.agents.continuous import ContinuousClimber
from empowerment_ros.agents.explorer import Explorer
from empowerment_ros.agents.planner import LookAhead, Planner
from empowerment_ros.agents.summit.agent import Senses, SummitAgent
from empowerment_ros.agents.summit.learning import SummitLearner
from empowerment_ros.arrays import Floats
from empowerment_ros.baselines.rmax import Rmax
from empowerment_ros.baselines.value_iteration import ValueIteration
from empowerment_ros.errors import InputError
from empowerment_ros.kernels.compiling import meanwhile
from empowerment_ros.mechanics.body import Body
from empowerment_ros.models.empowerment import (
    Empowerment,
    LinearEmpowerment,
    MonteCarloEmpowerment,
    TunedEmpowerment,
)
from empowerment_ros.models.known import KnownModel
from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.models.learner import Learner, Schedule
from empowerment_ros.models.model import Model
from empowerment_ros.models.outcomes import OutcomeTree
from empowerment_ros.models.rigid.model import RigidModel
from empowerment_ros.models.storage import load_model
from empowerment_ros.models.training import Recipe
from empowerment_ros.models.workers import BackgroundWorker, Worker
from empowerment_ros.planning import solver
from empowerment_ros.plants.steppers import LAGS
from empowerment_ros.runs.bodies import build_body, noise_of, sensors_of
from empowerment_ros.runs.scoring import pendulum_cost
from empowerment_ros.runs.simulation import build_plant, build_simulation, initial_state
from empowerment_ros.settings.scenarios import part_settings
from empowerment_ros.settings.schema import Settings

VALUE_GRID = 401  # Nodes an axis: several must fit across the goal region.


def build_model(settings: Settings) -> Model:
    if settings.model == "known":
        return KnownModel(build_plant(settings), settings.period)
    return build_learned_model(settings, build_body(settings))


def build_recipe(settings: Settings, body: Body) -> Recipe:
    per_action = settings.gp == "per_action" or (body.categorical and len(body.actions) > 2)
    return Recipe(
        body.periods, body.effort_limits, body.actions, per_action, settings.basis, settings.subset
    )


def build_learned_model(settings: Settings, body: Body) -> LearnedModel:
    """It is given the body alone, never the plant, nor what is derived from one."""
    body = replace(body, reflex=None, skeleton=None)
    kind = RigidModel if settings.gp == "rigid" else LearnedModel
    model = kind(body, settings.period, build_recipe(settings, body))
    model.allowed_delay = settings.command_delay
    if settings.load_model:
        load_model(Path(settings.load_model), model)
    return model


def build_tree(settings: Settings, model: Model | None = None) -> OutcomeTree:
    model = model or build_model(settings)
    return OutcomeTree(model, settings.horizon, settings.hold, noise_of(settings, model.body))


def build_empowerment(settings: Settings, model: Model | None = None) -> Empowerment:
    model = model or build_model(settings)
    sensors = sensors_of(settings, model.body)
    if settings.estimator == "linear_gaussian":
        if model.body.categorical:
            raise InputError(f"{model.body.name} has discrete actions, which cannot be linearised")
        noise = noise_of(settings, model.body)
        return LinearEmpowerment(
            model, noise, sensors, settings.horizon, settings.hold, settings.power
        )
    tree = build_tree(settings, model)
    if settings.estimator == "monte_carlo":
        return MonteCarloEmpowerment(tree, sensors, settings.samples, settings.seed)
    return TunedEmpowerment(tree, sensors, settings.threads)


def build_climber(settings: Settings, model: Model) -> Climber:
    empowerment, stride = build_empowerment(settings, model), settings.stride or settings.hold
    if settings.estimator == "linear_gaussian":
        return ContinuousClimber(empowerment, stride, settings.depth, settings.width)
    budgets = settings.evaluations or math.inf, settings.reaction_time or math.inf
    return Planner(empowerment, LookAhead(stride, settings.depth, settings.width, *budgets))


def build_summit(settings: Settings, model: Model) -> SummitAgent:
    body = model.body
    if body.categorical:
        raise InputError(f"{body.name} has discrete actions, and agent summit needs efforts")
    delay = settings.command_delay + (settings.plant_delay + LAGS[body.drive]) * model.certain
    lag = settings.period / 2 * (body.drive == "position")  # Its velocities are slopes.
    senses = Senses(noise_of(settings, body), sensors_of(settings, body), delay, lag)
    return SummitAgent(build_empowerment(settings, model), senses, settings.seed)


def build_learner(settings: Settings, model: LearnedModel, worker: Worker | None = None) -> Learner:
    schedule = Schedule(settings.random_steps, settings.refit_every, settings.memory)
    worker = worker or (Worker() if settings.fast else BackgroundWorker())
    return Learner(model, schedule, worker, settings.seed)


def build_agent(settings: Settings, worker: Worker | None = None) -> Agent:
    if settings.agent in ("optimal", "rmax"):
        return _build_baseline(settings)
    model = build_model(settings)
    agent: Agent = (build_summit if settings.agent == "summit" else build_climber)(settings, model)
    if isinstance(model, LearnedModel):
        learner = build_learner(settings, model, worker)
        if isinstance(agent, SummitAgent):
            agent = SummitLearner(
                agent, learner, settings.seed, not settings.shadow, real=not settings.simulated
            )
        else:
            noise = noise_of(settings, model.body)
            drives = not (settings.simulated or settings.shadow)
            agent = Explorer(agent, learner, settings.hold, noise, settings.seed, drives)
    agent.set_exploring(settings.mode == "exploratory")
    return agent


def typical_state(settings: Settings, model: Model | None = None) -> Floats:
    """A plant's initial state; for other bodies the first that `model` has seen, or zeros."""
    if settings.plant:
        return initial_state(settings, build_plant(settings))
    if isinstance(model, LearnedModel) and len(model.data.states):
        return np.array(model.data.states[0])
    return np.zeros(len(build_body(settings).variables))


def _build_baseline(settings: Settings) -> Agent:
    if settings.plant != "pendulum":
        raise InputError(f"agent {settings.agent} needs a cost, which only the pendulum has")
    plant = build_plant(settings)
    if settings.agent == "rmax":
        return Rmax(plant.body, pendulum_cost, settings.cells, settings.seed)
    return ValueIteration(KnownModel(plant, settings.period), pendulum_cost, VALUE_GRID)


def build_warm_agent(settings: Settings, worker: Worker | None = None) -> Agent:
    """An agent whose first decision takes no longer than any other."""
    with meanwhile(solver.compile_ahead) if settings.agent == "summit" else nullcontext():
        agent = build_agent(settings, worker)
        agent.warm_up(typical_state(settings))
    return agent


def check_runnable(settings: Settings) -> None:
    """Refuse parameters that do not fit the plant or each other. Nothing is compiled."""
    for part in part_settings(settings).values() or [settings]:
        build_simulation(part) if part.simulated else build_body(part)
        build_agent(part)
