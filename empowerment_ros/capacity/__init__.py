"""Channel capacity: discrete, and Gaussian by the tuned estimator or by the paper's own."""

from empowerment_ros.capacity.batch import tuned_capacities
from empowerment_ros.capacity.checks import MAX_OUTCOMES
from empowerment_ros.capacity.discrete import channel_capacity
from empowerment_ros.capacity.gaussian import gaussian_capacity
from empowerment_ros.capacity.monte_carlo import monte_carlo_capacity
from empowerment_ros.capacity.result import Capacity
from empowerment_ros.capacity.water_filling import linear_gaussian_capacity

__all__ = [
    "MAX_OUTCOMES",
    "Capacity",
    "channel_capacity",
    "gaussian_capacity",
    "linear_gaussian_capacity",
    "monte_carlo_capacity",
    "tuned_capacities",
]
