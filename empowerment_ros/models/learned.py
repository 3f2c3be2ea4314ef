"""A model whose predictions come from Gaussian processes."""

from collections.abc import Callable

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.models import rollout
from empowerment_ros.models.model import Model
from empowerment_ros.models.training import Data, Fit, Recipe, Tuning, train

# A prediction with this many times the noise's variance counts as wholly unknown. The prior alone
# is too lax a measure: fitted to smooth dynamics, its variance dwarfs any change ever seen.
UNKNOWN = 1e4


def no_data(body: Body) -> Data:
    variables, actuators = len(body.variables), len(body.actuators)
    return Data(np.empty((0, variables)), np.empty((0, actuators)), np.empty((0, variables)))


class LearnedModel(Model):
    """Predicts each variable's change over one period. It starts from the prior: no change."""

    certain = False
    allowed_delay = 0.0  # s of the command delay that the efforts in its data already allow for

    def __init__(self, body: Body, period: float, recipe: Recipe) -> None:
        self.body = body
        self.period = period
        self.recipe = recipe
        self.adopt(no_data(body), train(recipe, no_data(body), None))

    def warm_up(self) -> None:
        """Load what a refit needs, so that the first takes no longer than any other."""
        import sklearn.gaussian_process  # noqa: F401

    def resume(self, data: Data, tunings: list[Tuning] | None) -> None:
        """Fit stored transitions, under their hyperparameters if those are known."""
        self.adopt(data, train(self.recipe, data, tunings))

    def learn(self, data: Data, retune: bool, seed: int) -> None:
        """Fit `data`, under the present hyperparameters unless it is to `retune` them."""
        tunings = None if retune else [fit.tuning for fit in self.fits]
        self.adopt(data, train(self.recipe, data, tunings, seed))

    def become(self, other: "LearnedModel") -> None:
        """Take over what a copy has learned, in place, for all who hold this model."""
        vars(self).update(vars(other), body=self.body, revision=self.revision + 1)

    def adopt(self, data: Data, fits: list[Fit]) -> None:
        self.data = data
        self.fits = fits
        self.trained = bool(len(data.states))
        self._tables = [rollout.tabulate(fit) for fit in fits]
        self._doubts = [rollout.tabulate_doubt(fit) for fit in fits]
        self.revision += 1

    @property
    def basis_size(self) -> int:
        return sum(len(posterior.basis) for fit in self.fits for posterior in fit.posteriors)

    def predict(self, states: Floats, efforts: Floats, steps: int = 1) -> Floats:
        def iterate(group: int, states: Floats, efforts: Floats) -> Floats:
            return rollout.iterate(states, efforts, steps, self._tables[group], self.body.space)

        return self._by_group(iterate, states, efforts)

    def variance(self, states: Floats, efforts: Floats) -> Floats:
        return self._by_group(self._variance, states, efforts)

    def ignorance(self, states: Floats, efforts: Floats) -> Floats:
        """(tr Σ − α) / (β − α), where α is the noise alone, and β that of the unknown."""
        ranges = np.array([_variance_range(fit) for fit in self.fits])
        least, most = ranges[self.recipe.group_of(efforts)].T
        return np.clip((self.variance(states, efforts).sum(axis=1) - least) / (most - least), 0, 1)

    def _variance(self, group: int, states: Floats, efforts: Floats) -> Floats:
        tables, doubt = self._tables[group], self._doubts[group]
        return rollout.variance(states, efforts, tables, doubt, self.body.periods)

    def _by_group(
        self, function: Callable[[int, Floats, Floats], Floats], states: Floats, efforts: Floats
    ) -> Floats:
        if not self.recipe.per_action:
            return function(0, np.ascontiguousarray(states), np.ascontiguousarray(efforts))
        result, groups = np.empty(states.shape), self.recipe.group_of(efforts)
        for group in np.unique(groups):
            rows = groups == group
            result[rows] = function(group, states[rows], efforts[rows])
        return result


def _variance_range(fit: Fit) -> tuple[float, float]:
    weights = np.square(fit.tuning.change_scale)
    signal, linear, noise = weights @ np.array([each[:3] for each in fit.tuning.hyperparameters])
    return noise, noise + min(signal + linear, UNKNOWN * noise)
