"""Fitting a model to a finished recording, and testing it on what it has not seen."""

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.models.model import Model
from empowerment_ros.models.regression import NOISE_BOUNDS, Hyperparameters, incomplete_cholesky
from empowerment_ros.models.training import Data, Recipe, Tuning, scaling, thin, tune

BLOCKS, FOLDS = 20, 4
TELLING = 0.02  # The least share of the squared changes that is held out.
STRETCHES = 6
# The likeliest hyperparameters can extrapolate wildly, so they must cut the squared error to this.
DECISIVE = 0.25
# Variance of the nonlinear part over that of the noise, in the cautious settings.
CAUTIOUS_SIGNALS = (0.1, 1.0)


def split(count: int, fold: int) -> tuple[Ints, Ints]:
    """Rows to fit and rows to hold out, by blocks of time: neighbours would give answers away."""
    held = np.arange(count) * BLOCKS // count % FOLDS == fold
    return np.flatnonzero(~held), np.flatnonzero(held)


def telling_split(data: Data, usual: int) -> tuple[Ints, Ints]:
    """The `usual` fold, unless nearly all the motion is elsewhere, so that it tests nothing."""
    motion = np.square(data.changes / (np.linalg.norm(data.changes, axis=0) + 1e-30)).mean(axis=1)
    shares = np.array([motion[split(len(motion), fold)[1]].sum() for fold in range(FOLDS)])
    fairest = int(np.abs(np.log(FOLDS * shares + 1e-30)).argmin())
    return split(len(motion), usual if shares[usual] > TELLING else fairest)


def linear_predictions(recipe: Recipe, fitted: Data, asked: Data) -> Floats:
    """The baseline: least squares on the GP's own inputs."""

    def design(data: Data) -> Floats:
        return np.column_stack([recipe.inputs(data), np.ones(len(data.states))])

    return design(asked) @ np.linalg.lstsq(design(fitted), fitted.changes, rcond=None)[0]


def model_predictions(model: Model, data: Data) -> Floats:
    return model.body.wrap(model.predict(data.states, data.efforts) - data.states)


def relative_error(predictions: Floats, data: Data) -> Floats:
    """For each variable, the RMS error over the RMS change."""
    size = np.linalg.norm(data.changes, axis=0)
    return np.linalg.norm(predictions - data.changes, axis=0) / np.where(size > 0, size, 1.0)


def _alternatives(recipe: Recipe, data: Data, likeliest: Tuning) -> list[Tuning]:
    """Tunings that fall back on least squares away from the data, the most cautious first."""
    residuals = (linear_predictions(recipe, data, data) - data.changes) / likeliest.change_scale
    noises = np.maximum(np.square(residuals).mean(axis=0), NOISE_BOUNDS[0])
    lengths = np.ones(len(likeliest.scale))
    cautious = [
        [Hyperparameters(signal * noise, 1.0, noise, lengths) for noise in noises]
        for signal in CAUTIOUS_SIGNALS
    ]
    choices = [*cautious, likeliest.hyperparameters]
    return [likeliest._replace(hyperparameters=each, detrended=True) for each in choices]


def fit_offline(model: LearnedModel, data: Data, memory: int, seed: int) -> None:
    """Fit `model` as least squares, plus as bold a GP on the rest as holds up.

    Marginal likelihood takes transitions as independent. In a log they are not, and it overfits.
    So a variable gets bolder hyperparameters only if they do better on every stretch of time
    that is left out in turn.
    """
    recipe = model.recipe
    data = thin(recipe, data, memory) if len(data.states) > memory else data
    if recipe.per_action:
        model.resume(data, None)
        return
    tunings = _alternatives(recipe, data, tune(recipe, data, np.random.default_rng(seed)))
    count, size = data.changes.shape
    errors = np.empty((len(tunings), STRETCHES, size))
    for row, tuning in enumerate(tunings):
        for stretch, rows in enumerate(np.array_split(np.arange(count), STRETCHES)):
            model.resume(data.take(np.delete(np.arange(count), rows)), [tuning])
            held = data.take(rows)
            errors[row, stretch] = np.square(model_predictions(model, held) - held.changes).sum(0)
    holds_up = np.all(errors <= errors[0], axis=1)
    holds_up[-1] = np.all(errors[-1] <= DECISIVE * errors[0], axis=0)
    best = np.where(holds_up, errors.sum(axis=1), np.inf).argmin(axis=0)
    chosen = [tunings[row].hyperparameters[variable] for variable, row in enumerate(best)]
    model.resume(data, [tunings[0]._replace(hyperparameters=chosen)])


def supported_correction(recipe: Recipe, leftover: Data, worthwhile: float) -> Tuning | None:
    """A cautious GP for what another model leaves over, if one cuts the squared error of a held-out
    variable to the share `worthwhile`. The other variables get no correction."""
    size = np.sqrt(np.square(leftover.changes).mean(axis=0)) + 1e-12
    centre, scale = scaling(recipe, recipe.inputs(leftover))
    bold = Hyperparameters(1.0, 0.1, 0.5, np.ones(len(scale)))
    inputs, targets = (recipe.inputs(leftover) - centre) / scale, leftover.changes / size
    fitted, held = split(len(inputs), 1)
    # Every variable has the same kernel, so one solution serves them all.
    factor = incomplete_cholesky(inputs, recipe.basis)[1]
    features = np.vstack([factor, np.sqrt(bold.linear) * inputs.T]).T
    normal = features[fitted].T @ features[fitted] + bold.noise * np.eye(features.shape[1])
    predicted = features[held] @ np.linalg.solve(normal, features[fitted].T @ targets[fitted])
    errors = np.square(predicted - targets[held]).sum(axis=0)
    helps = errors < worthwhile * np.square(targets[held]).sum(axis=0)
    # A sensor's noise can be predicted from the reading too, but it alternates where a force lasts.
    helps &= (targets[1:] * targets[:-1]).sum(axis=0) > 0
    silent = bold._replace(signal=1e-12, linear=0.0)
    return (
        Tuning(centre, scale, size, [bold if each else silent for each in helps])
        if helps.any()
        else None
    )
