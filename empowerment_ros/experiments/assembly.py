"""From settings to the objects that they describe."""

import math

import numpy as np

from empowerment_ros.agents.agent import Agent
from empowerment_ros.agents.empowerment import (
    Empowerment,
    MonteCarloEmpowerment,
    TunedEmpowerment,
)
from empowerment_ros.agents.planner import LookAhead, Planner
from empowerment_ros.agents.value_iteration import ValueIteration
from empowerment_ros.errors import InputError
from empowerment_ros.experiments.parameter import one_each
from empowerment_ros.experiments.scoring import pendulum_cost
from empowerment_ros.experiments.settings import Settings
from empowerment_ros.experiments.simulation import Simulation, build_plant
from empowerment_ros.models.known import KnownModel
from empowerment_ros.models.outcomes import OutcomeTree

VALUE_GRID = 401  # Nodes an axis: several must fit across the goal region.


def build_tree(settings: Settings) -> OutcomeTree:
    model = KnownModel(build_plant(settings), settings.period)
    noise = np.array(one_each("noise", settings.noise, model.body.state_names))
    return OutcomeTree(model, settings.horizon, settings.hold, noise)


def build_empowerment(settings: Settings) -> Empowerment:
    tree = build_tree(settings)
    if settings.estimator == "monte_carlo":
        return MonteCarloEmpowerment(tree, settings.samples, settings.seed)
    return TunedEmpowerment(tree, settings.threads)


def build_agent(settings: Settings) -> Agent:
    if settings.agent == "optimal":
        if settings.plant != "pendulum":
            raise InputError(f"agent {settings.agent} needs a cost, which only the pendulum has")
        model = KnownModel(build_plant(settings), settings.period)
        return ValueIteration(model, pendulum_cost, VALUE_GRID)
    look_ahead = LookAhead(
        settings.stride or settings.hold,
        settings.depth,
        settings.width,
        settings.evaluations or math.inf,
        settings.reaction_time or math.inf,
    )
    return Planner(build_empowerment(settings), look_ahead)


def build_warm_agent(settings: Settings) -> Agent:
    """An agent whose first decision takes no longer than any other."""
    agent = build_agent(settings)
    agent.warm_up(np.zeros(len(agent.body.variables)))
    return agent


def check_runnable(settings: Settings) -> None:
    """Refuse parameters that do not fit the plant or each other. Nothing is compiled."""
    Simulation(settings)
    build_agent(settings)
