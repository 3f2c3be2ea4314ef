"""Whether a log supports the empowerment that is computed from it."""

from collections.abc import Iterator

import numpy as np

from empowerment_ros.analysis.excitation import unexcited_joints
from empowerment_ros.analysis.fitting import Fitted, plausible_models
from empowerment_ros.analysis.log_setup import Prepared
from empowerment_ros.analysis.reading import share_used
from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.models.model import Model
from empowerment_ros.models.training import Data
from empowerment_ros.models.validation import model_predictions
from empowerment_ros.recordings.recording import Recording
from empowerment_ros.runs.assembly import build_empowerment

NO_BETTER = 0.9  # A velocity's held-out error, over that of predicting no change.
WELL_FITTED = 0.4  # The same, up to which only the amount of data can be to blame.
ALL_BUT_EXACT = 0.05  # The same, up to which the fit cannot be to blame.
ROWS_AN_INPUT = 15
MOST_USED = 0.5
TOLERANCE = 0.3  # nats RMS
PEAK = 1.25  # The factor by which a peak passes 99% of the efforts.
FAR_WORSE = 4.0  # The factor on a squared error, from which a peak cannot have acted.
MOST_JUDGED = 1000  # transitions
COMPARED = 80  # States, for one joint.


class _Undoubted(Model):
    """Another model's predictions, taken as exact."""

    def __init__(self, model: Model) -> None:
        self.body, self.period, self._model = model.body, model.period, model
        self.mechanism = model.mechanism

    def predict(self, states: Floats, efforts: Floats, steps: int = 1) -> Floats:
        return self._model.predict(states, efforts, steps)


def _doubt(prepared: Prepared, best: Fitted, data: Data) -> tuple[float, float]:
    """Two parts, in nats². One is two standard errors, which more data would shrink. The other is
    what the model's own variance takes off the values, and the gap to any rival."""
    settings = prepared.settings
    states = data.states[:: max(1, len(data.states) * len(settings.joints) // COMPARED)]
    nats = build_empowerment(settings, best.model)(states)

    def gap(model: Model) -> float:
        return float(np.mean(np.square(build_empowerment(settings, model)(states) - nats)))

    sampling = sum(share * gap(each) for each, share in plausible_models(best.model, settings.seed))
    return 4 * sampling, gap(_Undoubted(best.model)) + (gap(best.rival) if best.rival else 0.0)


def _has_idle_peaks(model: Model, data: Data) -> bool:
    """Whether the rare greatest efforts did no more than the usual ones, as under a drive's limit.

    They would be taken for what the motor can do.
    """
    usual, rates = np.quantile(np.abs(data.efforts), 0.99, axis=0), len(model.body.joints)
    raised = (model.body.effort_limits > PEAK * usual) & (usual > 0)
    peaks = ((np.abs(data.efforts) > PEAK * usual) & raised).any(axis=1)
    if not peaks.any():
        return False

    def misses(rows: Ints, efforts: Floats) -> Floats:
        part = data._replace(efforts=efforts).take(rows)
        return np.asarray(
            np.square(model_predictions(model, part) - part.changes)[:, rates:].mean(axis=0)
        )

    others, rows = np.flatnonzero(~peaks), np.flatnonzero(peaks)
    noise = misses(others[:: 1 + len(others) // MOST_JUDGED], data.efforts)
    logged, limited = misses(rows, data.efforts), misses(rows, data.efforts.clip(-usual, usual))
    return bool(np.any(logged > FAR_WORSE * np.maximum(noise, limited)))


def _faults(recording: Recording, prepared: Prepared, best: Fitted, data: Data) -> Iterator[str]:
    body, count = best.model.body, len(data.states)
    errors = best.errors[best.gp][len(body.joints) :]
    if joints := [j for j, error in zip(body.joints, errors, strict=True) if not error < NO_BETTER]:
        yield (
            f"the model predicts the velocity of {', '.join(joints)} no better than 'no change' "
            f"(held-out error {errors.max():.2f}); check the efforts, or raise --step"
        )
    if joints := unexcited_joints(recording, prepared, data):
        yield (
            f"the effort on {', '.join(joints)} follows from the state, so its effect cannot be "
            "told apart; record again with random effort added to the controller's"
        )
    if _has_idle_peaks(best.model, data):
        yield (
            "the motion does not show the rare peaks of effort that are logged, as if the drive "
            f"limits them; give its limit with -p {prepared.settings.limit_name}:=…"
        )
    needed = ROWS_AN_INPUT * (3 * len(body.joints) + len(body.actuators))
    if count < needed:
        whole = count / max(share_used(recording, prepared), 1e-9)
        cure = "record for longer" if whole < needed else "see what was dropped, and why"
        yield (
            f"{count} transitions are too few for {len(body.joints)} joint(s), which need "
            f"{needed}; {cure}, or pick fewer with --joints"
        )
    yield from dropped_too_much(recording, prepared)


def dropped_too_much(recording: Recording, prepared: Prepared) -> list[str]:
    if (used := share_used(recording, prepared)) < MOST_USED:
        return [f"most rows were dropped, and {used:.0%} are used; see what was dropped, and why"]
    return []


def _cause_of_doubt(prepared: Prepared, best: Fitted, data: Data, for_want_of_data: bool) -> str:
    missed = best.errors[best.gp][len(best.model.body.joints) :].max()
    if missed < WELL_FITTED and for_want_of_data:
        if best.gp == "rigid" or len(data.states) <= (memory := prepared.settings.memory):
            return "record for longer, over more states and efforts"
        return f"the model keeps only {memory} transitions, so raise -p memory:=…"
    if missed < ALL_BUT_EXACT:
        return (
            "the model predicts this log well, but the log leaves open what other efforts would "
            "do; record again with more random effort, over more states"
        )
    return (
        f"the model misses {missed:.0%} of a velocity's changes, through noise, through states "
        "that the log seldom visits, or through a cause that it lacks"
    )


def objections(recording: Recording, prepared: Prepared, best: Fitted, data: Data) -> list[str]:
    """The reasons not to trust the result, besides any doubts of how the log was read."""
    if (reasons := list(_faults(recording, prepared, best, data))) or recording.doubts:
        return reasons
    sampling, misfit = _doubt(prepared, best, data)
    if (doubt := np.sqrt(sampling + misfit)) < TOLERANCE:
        return []
    cause = _cause_of_doubt(prepared, best, data, sampling > misfit)
    return [f"the values are uncertain by {doubt:.2f} nats RMS; {cause}"]
