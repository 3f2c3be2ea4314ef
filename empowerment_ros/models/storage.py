"""Model files: the transitions and the hyperparameters, from which the posterior follows."""

import os
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.models.drafts import draft_of
from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.models.regression import Hyperparameters
from empowerment_ros.models.rigid.fit import PROBES, RigidFit, joint_columns
from empowerment_ros.models.rigid.form import Form, layout_of
from empowerment_ros.models.rigid.model import RigidModel
from empowerment_ros.models.training import HISTORY, Data, Tuning

FORMAT_VERSION = 3  # Version 2 has no dead zone, and 1 neither `context` nor a rigid body.
MAX_BYTES = 256 << 20
_RIGID = ("theta", "covariance", "doubt", "zero", "probes", "noise", "delay", "lag", "error")


def model_arrays(model: LearnedModel, data: Data, fitted: bool = True) -> dict[str, Any]:
    arrays: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "named_joints": True,
        "variables": _layout(model),
        "periods": model.body.periods,
        "frames": _frames(model),
        "period": model.period,
        "command_delay": model.allowed_delay,
        "per_action": model.recipe.per_action,
        **data.with_context(model.period)._asdict(),
    }
    if isinstance(model, RigidModel) and model.rigid:
        fields = {**model.rigid.form._asdict(), **{n: getattr(model.rigid, n) for n in _RIGID}}
        fields["dead_zone"] = model.rigid.dead_zone + np.zeros(len(model.body.actuators))
        arrays |= {f"rigid_{name}": value for name, value in fields.items()}
    elif fitted:
        tunings = [fit.tuning for fit in model.fits]
        for name in ("centre", "scale", "change_scale", "detrended"):
            arrays[name] = [getattr(tuning, name) for tuning in tunings]
        arrays["hyperparameters"] = [
            [np.hstack(each) for each in tuning.hyperparameters] for tuning in tunings
        ]
    return arrays


def write_model(path: Path, arrays: Mapping[str, Any]) -> Path:
    """Write an `.npz` atomically: an interruption leaves the old file or the new one."""
    with draft_of(path) as draft, draft.open("wb") as file:
        np.savez(file, **arrays)
        file.flush()
        os.fsync(file.fileno())
    return path


def load_model(path: Path, model: LearnedModel) -> None:
    """Resume `model` from a file. What belongs to another form of GP is fitted anew."""
    arrays = _read(path)
    try:
        _check_matches(arrays, model)
        count, size = len(arrays["states"]), len(model.body.variables)
        data = Data(
            _numbers(arrays, "states", (count, size)),
            _numbers(arrays, "efforts", (count, len(model.body.actuators))),
            _numbers(arrays, "changes", (count, size)),
        )
        if int(arrays["format_version"]) > 1:
            width = 1 + HISTORY * len(model.body.actuators)
            data = data._replace(context=_numbers(arrays, "context", (count, width)))
        data = data.with_context(float(arrays["period"]))
        if not isinstance(model, RigidModel):
            data = data.take(
                np.flatnonzero(np.isclose(data.seconds[:, 0], model.period, rtol=0.01))
            )
        usable = "hyperparameters" in arrays and arrays["per_action"] == model.recipe.per_action
        usable = usable and np.allclose(arrays["periods"], model.body.periods)
        tunings = _tunings(arrays, model) if usable else None
        rigid = _rigid(arrays, model) if isinstance(model, RigidModel) else None
        if rigid and (change := _numbers(arrays, "command_delay", ()).item() - model.allowed_delay):
            # The transitions to come are cut with another delay, so the old must not speak of it.
            acted = data.acted(rigid.delay / float(arrays["period"]), rigid.dead_zone)
            context = np.hstack([data.seconds, np.tile(acted, HISTORY)])
            data = data._replace(efforts=acted, context=context)
            rigid = replace(rigid, delay=max(rigid.delay + change, 0.0))
    except InputError as error:
        raise InputError(f"{path} {error}") from None
    except KeyError as error:
        raise InputError(f"{path} is not a model file: it lacks {error}") from None
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if isinstance(model, RigidModel):
        model.resume(data, tunings, rigid)
    else:
        model.resume(data, tunings)


def _rigid(arrays: Mapping[str, Any], model: RigidModel) -> RigidFit | None:
    count, efforts = len(model.body.variables) // 2, len(model.body.actuators)
    if "rigid_theta" not in arrays or not np.allclose(arrays["periods"], model.body.periods):
        return None
    form = Form._make(tuple(arrays[f"rigid_{name}"].tolist()) for name in Form._fields)
    lengths = len(form.periodic), len(form.driven), len(form.gears)
    joints = list(range(count))
    if (
        sorted(form.order) != joints
        or not set(form.driven) <= set(joints)
        or lengths != (count, efforts, efforts)
    ):
        raise ValueError("its rigid body has other joints")
    size = layout_of(form).size
    shapes = [(size,), (size, size), (size, size), (count,), (PROBES, count), (2 * count,)]
    values = [
        _numbers(arrays, f"rigid_{name}", shape)
        for name, shape in zip(_RIGID, shapes, strict=False)
    ]
    delay, lag, error = (
        _numbers(arrays, f"rigid_{name}", ()).item() for name in _RIGID[len(shapes) :]
    )
    newer = int(arrays["format_version"]) > 2
    dead_zone = _numbers(arrays, "rigid_dead_zone", (efforts,)) if newer else np.zeros(efforts)
    if dead_zone.min() < 0:
        raise ValueError("a dead zone is negative")
    return RigidFit(form, *values, delay, lag, error, dead_zone)  # type: ignore[call-arg, arg-type]


def _layout(model: LearnedModel) -> list[str]:
    """What the columns mean, in terms that a live robot and its recording share."""
    body = model.body
    kinds = [f"{v.joint} {'velocity' if v.is_rate else 'position'}" for v in body.variables]
    action = "acceleration" if body.is_told_motion else "effort"
    return kinds + [f"{joint} {action}" for joint in body.driven]


def _frames(model: LearnedModel) -> list[list[float]]:
    return [v.frame for v in model.body.variables if not v.is_rate]


def _read(path: Path) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise ValueError(f"it unpacks to more than the limit of {MAX_BYTES} bytes")
        with np.load(path, allow_pickle=False) as arrays:
            return dict(arrays)
    except Exception as error:  # zipfile, zlib and numpy each have errors of their own.
        if isinstance(error, OSError) and error.filename:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        raise InputError(f"{path} is damaged or not a model file: {error}") from None


def _check_matches(arrays: Mapping[str, Any], model: LearnedModel) -> None:
    if int(arrays["format_version"]) not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"has format version {arrays['format_version']}; "
            f"this release reads 1 to {FORMAT_VERSION}"
        )
    stored, own = arrays["variables"].tolist(), _layout(model)
    if not arrays["named_joints"] and len(stored) == len(own):  # From a log of numbered columns.
        names = dict(
            zip(
                dict.fromkeys(each.rsplit(" ", 1)[0] for each in stored),
                model.body.joints,
                strict=False,
            )
        )
        stored = [
            f"{names.get(joint)} {kind}" for joint, kind in (each.rsplit(" ", 1) for each in stored)
        ]
    if stored != own:
        raise InputError(
            f"is for another plant: it has {', '.join(stored)}, "
            f"and {model.body.name} has {', '.join(_layout(model))}"
        )
    # Mechanics has no period.
    timeless = isinstance(model, RigidModel) and joint_columns(model.body)
    if not (timeless or np.isclose(float(arrays["period"]), model.period, rtol=0.01)):
        raise InputError(f"was learned at a period of {arrays['period']:g} s, not {model.period:g}")
    if not np.allclose(arrays["frames"], _frames(model), rtol=1e-4):
        raise InputError(
            f"was learned with (offset, sign · scale) {arrays['frames'].tolist()}, "
            f"not {_frames(model)}"
        )
    # Wrapped angles still serve a joint whose bounds lie within the wrap.
    low, high = model.body.bounds
    fits = (model.body.periods == 0) & (np.maximum(-low, high) <= arrays["periods"] / 2)
    if not np.all(fits | np.isclose(arrays["periods"], model.body.periods)):
        raise InputError(
            f"has variables that repeat every {arrays['periods'].round(3).tolist()}, "
            f"not {model.body.periods.round(3).tolist()} (0 is not periodic)"
        )


def _numbers(arrays: Mapping[str, Any], name: str, shape: tuple[int, ...]) -> Floats:
    values = arrays[name].astype(float)
    if values.shape != shape or not np.isfinite(values).all():
        raise ValueError(f"{name} should be {shape} finite numbers")
    return np.ascontiguousarray(values)


def _tunings(arrays: Mapping[str, Any], model: LearnedModel) -> list[Tuning]:
    groups, size = model.recipe.groups, len(model.body.variables)
    inputs = len(model.recipe.natural_scales())
    centres, scales = (_numbers(arrays, name, (groups, inputs)) for name in ("centre", "scale"))
    sizes = _numbers(arrays, "change_scale", (groups, size))
    values = _numbers(arrays, "hyperparameters", (groups, size, 3 + inputs))
    if min(scales.min(), sizes.min(), values[..., 2:].min()) <= 0 or values.min() < 0:
        raise ValueError("a scale or a variance is not positive")
    return [
        Tuning(
            centre,
            scale,
            change,
            [Hyperparameters(r[0], r[1], r[2], r[3:]) for r in rows],
            bool(flag),
        )
        for centre, scale, change, rows, flag in zip(
            centres, scales, sizes, values, arrays["detrended"], strict=True
        )
    ]
