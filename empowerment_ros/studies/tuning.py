"""Proposes hold, horizon and noise for a model. No goal enters.

1. The time scale is that of the model's fastest instability, and holds are tried around it.
2. Noise is tried as shares of how far the outcomes spread.
3. A candidate whose landscape is saturated or flat is dropped.
4. The rest run in closed loop. The winner sustains the most empowerment, as judged by all of them
   together, since each alone would favour the states that its own settings flatter. Of
   those that tie, the one with the steepest landscape wins, as the hardest to mislead.
"""

import math
import time
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.models.linearised import jacobians
from empowerment_ros.models.model import Model
from empowerment_ros.runs.assembly import (
    build_climber,
    build_empowerment,
    build_model,
    build_tree,
    typical_state,
)
from empowerment_ros.runs.bodies import build_body, noise_of
from empowerment_ros.settings.schema import Settings
from empowerment_ros.studies.runner import Runner

HOLDS = (0.7, 1.0, 0.5, 1.4)  # In units of the time scale; the likeliest first.
NOISE_SHARES = (0.15, 0.25, 0.08)
MOST_OUTCOMES = 250
SURVEYED_STATES = 60
SATURATED, FLAT = 0.95, 0.01  # The median as a share of log N, and the range in nats.
TRIAL_LENGTH = 60  # time scales
MOST_STEPS = 1500
TIE = 0.005
STAYED = 3.0
JUDGED_STATES, JUDGES = 12, 8


@dataclass
class Candidate:
    settings: Settings
    verdict: str = "not tried, for lack of time"
    landscape: Floats = field(default_factory=lambda: np.empty(0))
    paths: Floats | None = None  # (starts, steps, D) in closed loop
    sustained: float = math.nan

    @property
    def stayed(self) -> bool:
        """Whether the trials' second halves lay near their starts: within a quarter turn in every
        angle, or for a body that has none, within a few times the noise."""
        assert self.paths is not None
        body = build_body(self.settings)
        late = body.wrap(self.paths[:, self.paths.shape[1] // 2 :] - self.paths[:, :1])
        postures = [not variable.is_rate for variable in body.variables]
        reach = np.where(body.periods > 0, body.periods / 4, np.inf)
        if not body.periods.any():
            reach = STAYED * noise_of(self.settings, body)
        return bool(np.all((np.abs(late) < reach)[..., postures]))

    @property
    def saturation(self) -> float:
        return float(np.median(self.landscape) / math.log(build_tree(self.settings).size))


def propose(settings: Settings, runner: Runner, seconds: float) -> list[Candidate]:
    """Every candidate with its evidence, the best first.

    Trials start for `seconds` at most, counted from when the kernels have been compiled.
    """
    _compile(settings)
    runner.map("compiling", _compile, [settings] * runner.workers)
    deadline = time.time() + seconds
    model, rng = build_model(settings), np.random.default_rng(settings.seed)
    start = typical_state(settings, model)
    states = _survey_states(model, start, rng)
    scale = _time_scale(model, states)
    steps = min(MOST_STEPS, max(100, round(TRIAL_LENGTH * scale / model.period)))
    nudge = 0.02 * states.std(axis=0) * rng.uniform(-1, 1, len(start))
    starts = np.clip([start, start + nudge], *model.body.bounds)

    trial = partial(_try, states=states, starts=starts, steps=steps, deadline=deadline)
    candidates = runner.map("trials", trial, _candidates(settings, model, states, scale))
    tried = [candidate for candidate in candidates if candidate.paths is not None]
    if not tried:
        verdicts = ", ".join(sorted({candidate.verdict for candidate in candidates}))
        raise InputError(f"no settings suit {model.body.name}: every candidate was {verdicts}")
    moments = np.linspace(steps // 2, steps - 1, JUDGED_STATES).astype(int)
    late = np.array([each.paths[:, moments] for each in tried if each.paths is not None])
    judgements = runner.map("judging", partial(_judge, states=late), tried[:JUDGES])
    for candidate, by_start in zip(tried, np.mean(judgements, axis=(0, 3)), strict=True):
        candidate.sustained = float(by_start.min())
    candidates.sort(key=lambda each: -np.nan_to_num(each.sustained, nan=-np.inf))
    equals = sum(each.sustained >= candidates[0].sustained - TIE for each in candidates)
    return (
        sorted(candidates[:equals], key=lambda each: -np.ptp(each.landscape)) + candidates[equals:]
    )


def _compile(settings: Settings) -> None:
    model = build_model(settings)
    build_climber(replace(settings, horizon=1), model).warm_up(typical_state(settings, model))


def _survey_states(model: Model, start: Floats, rng: np.random.Generator) -> Floats:
    """States that random actions reach, with the periodic variables spread right round."""
    body, states, seen = model.body, np.tile(start, (SURVEYED_STATES, 1)), []
    for _ in range(20):
        steps = int(rng.integers(1, 8))
        states = model.hold(states, rng.integers(body.action_count, size=len(states)), steps)
        states[body.absorbed(states)] = start
        seen.append(states)
    states = rng.permutation(np.concatenate(seen))[:SURVEYED_STATES]
    return np.where(body.periods > 0, rng.uniform(-0.5, 0.5, states.shape) * body.periods, states)


def _time_scale(model: Model, states: Floats) -> float:
    """1 / λ for a fast growth rate λ of the linearised motion, or else for a fast oscillation."""
    multipliers = np.linalg.eigvals(jacobians(model, states, 1).by_state).astype(complex)
    rates = np.log(multipliers + 1e-12) / model.period
    growth, turning = (np.quantile(part.max(axis=1), 0.9) for part in (rates.real, rates.imag))
    rate = growth if growth > 0.1 * turning else turning
    return float(np.clip(1 / max(rate, 1e-9), 1.5 * model.period, 50 * model.period))


def _candidates(settings: Settings, model: Model, states: Floats, scale: float) -> list[Candidate]:
    longest = max(1, int(math.log(MOST_OUTCOMES, model.body.action_count)))
    holds = dict.fromkeys(max(1, round(share * scale / model.period)) for share in HOLDS)
    candidates = []
    for horizon in range(longest, max(0, longest - 2), -1):
        spreads = {}
        for hold in holds:
            shaped = replace(settings, horizon=horizon, hold=hold)
            ends = build_tree(shaped, model).ends(states[:20])
            offsets = model.body.wrap(ends - ends[:, [ends.shape[1] // 2]])
            spreads[shaped] = np.median(offsets.std(axis=1), axis=0)
        for share in NOISE_SHARES:
            for shaped, spread in spreads.items():
                noise = tuple(float(f"{max(value, 1e-6):.2g}") for value in share * spread)
                candidates.append(Candidate(replace(shaped, noise=noise)))
    return candidates


def _try(
    candidate: Candidate, states: Floats, starts: Floats, steps: int, deadline: float
) -> Candidate:
    if time.time() > deadline:
        return candidate
    model = build_model(candidate.settings)
    candidate.landscape = build_empowerment(candidate.settings, model)(states)
    if candidate.saturation > SATURATED:
        return replace(candidate, verdict="saturated")
    if np.ptp(candidate.landscape) < FLAT:
        return replace(candidate, verdict="flat")
    paths = np.empty((len(starts), steps, starts.shape[1]))
    for path, state in zip(paths, starts, strict=True):
        agent = build_climber(candidate.settings, model)
        for step in range(steps):
            path[step] = state
            state = model.predict(state[None], agent.decide(state).effort[None])[0]
    return replace(candidate, verdict="tried", paths=paths)


def _judge(judge: Candidate, states: Floats) -> Floats:
    """The empowerment of `states` (…, D), from 0 for the judge's lowest to 1 for its highest."""
    nats = build_empowerment(judge.settings)(states.reshape(-1, states.shape[-1]))
    low, high = judge.landscape.min(), max(judge.landscape.max(), nats.max())
    return ((nats - low) / (high - low)).reshape(states.shape[:-1])
