"""From settings to the objects that they describe."""

import numpy as np

from empowerment_ros.agents.agent import Agent
from empowerment_ros.agents.empowerment import (
    Empowerment,
    MonteCarloEmpowerment,
    TunedEmpowerment,
)
from empowerment_ros.agents.planner import Planner
from empowerment_ros.experiments.settings import Settings
from empowerment_ros.experiments.simulation import Simulation, build_plant, per_variable
from empowerment_ros.models.known import KnownModel
from empowerment_ros.models.outcomes import OutcomeTree


def build_tree(settings: Settings) -> OutcomeTree:
    model = KnownModel(build_plant(settings), settings.period)
    noise = per_variable("noise", settings.noise, model.body)
    return OutcomeTree(model, settings.horizon, settings.hold, noise)


def build_empowerment(settings: Settings) -> Empowerment:
    tree = build_tree(settings)
    if settings.estimator == "monte_carlo":
        return MonteCarloEmpowerment(tree, settings.samples, settings.seed)
    return TunedEmpowerment(tree, settings.threads)


def build_agent(settings: Settings) -> Agent:
    stride = settings.stride or settings.hold
    return Planner(build_empowerment(settings), stride, settings.depth, settings.width)


def build_warm_agent(settings: Settings) -> Agent:
    """An agent whose first decision takes no longer than any other."""
    agent = build_agent(settings)
    agent.warm_up(np.zeros(len(agent.body.variables)))
    return agent


def check_runnable(settings: Settings) -> None:
    """Refuse parameters that do not fit the plant or each other. Nothing is compiled."""
    Simulation(settings)
    build_agent(settings)
