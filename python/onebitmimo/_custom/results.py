# SPDX-License-Identifier: GPL-3.0-or-later
"""Validates what a custom method returns, and converts it to the form that the core takes.

A custom method is a user's estimator or detector. `csi_info` is the dictionary of an estimate's
error statistics. Shapes have M antennas, K users, T data vectors or OFDM symbols, and S
subcarriers. `axes` names a shape's axes for error messages.
"""

import dataclasses
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays.csi_info import CSI_INFO, warn_of_unknown_keys
from .._util.tensors import as_array

_MAX_MAGNITUDE = 1e18  # Its square is still finite in single precision.


@dataclasses.dataclass
class Returned:
    """H or soft symbols, with the statistics that came with them."""

    values: NDArray[Any]
    csi_info: dict[str, Any] | None = None  # With the keys of CSI_INFO, in their order.
    nmse_gains: Sequence[float] = ()  # The scale that calibration applied to each user's column.
    variances: Any = ()
    llrs: Any = ()


def _numbers(value: Any) -> NDArray[Any]:
    """A copy, since the function may reuse its array. Anything non-numeric has dtype object."""
    try:
        return np.empty(0, object) if isinstance(value, tuple) else as_array(value).copy()
    except (ValueError, TypeError, RuntimeError):
        return np.empty(0, object)


def _kind_of(value: Any) -> str:
    kind = f"an array of {value.dtype}" if hasattr(value, "dtype") else type(value).__name__
    return "None" if value is None else kind


def checked_result(name: str, result: Any, shape: tuple[int, ...], axes: str) -> NDArray[Any]:
    """Refuses all but finite floating-point numbers of that shape."""
    wanted = f"but must return complex numbers shaped {shape}, that is ({axes})"
    values = _numbers(result)
    if values.dtype.kind not in "fc":
        raise ValueError(f"{name} returned {_kind_of(result)}, {wanted}")
    if values.shape != shape:
        raise ValueError(f"{name} returned the shape {values.shape}, {wanted}")
    if not (abs(values) < _MAX_MAGNITUDE).all():
        raise ValueError(f"{name} returned NaN, Inf or a size above 1e18")
    if values.dtype.kind == "f" and values.any():
        warnings.warn(f"{name} returns real numbers, so every Q part is 0", stacklevel=1)
    return values


def _reals(what: str, value: Any, shape: tuple[int, ...], minimum: float = 0) -> NDArray[Any]:
    """Real numbers, broadcast to the shape. `what` is like "your detector f returned llrs"."""
    values = _numbers(value)
    if values.dtype.kind not in "fiu":
        raise ValueError(f"{what} as {_kind_of(value)}, but must give real numbers")
    if not (values >= minimum).all():
        raise ValueError(f"{what} with NaN{' or a negative value' * (minimum == 0)}")
    try:
        return np.broadcast_to(values.astype(float).clip(-_MAX_MAGNITUDE, _MAX_MAGNITUDE), shape)
    except ValueError:
        raise ValueError(f"{what} shaped {values.shape}, which does not fit {shape}") from None


def csi_info_of(error_variances: NDArray[Any]) -> dict[str, Any]:
    """The csi_info of an estimate whose error is uncorrelated between users.

    error_variances: (K,), or (S, K) with OFDM. Each row becomes a diagonal K x K covariance.
    """
    users = error_variances.shape[-1]
    return {key: default for key, (default, _) in CSI_INFO.items()} | {
        "error_variance": error_variances.mean(),
        "posterior_covariance": (error_variances[..., None] * np.eye(users)).reshape(-1, users),
    }


def _checked_info(name: str, given: Mapping[str, Any], shape: tuple[int, ...]) -> dict[str, Any]:
    warn_of_unknown_keys(given)
    users, info = shape[-1], dict[str, Any]()
    for key, (default, axes) in CSI_INFO.items():
        value, what = given.get(key), f"{name} returned csi_info[{key!r}]"
        if value is None or key == "antenna_statistics":  # Only a mixed array has those.
            info[key] = default
        elif isinstance(default, bool):
            info[key] = bool(value)
        elif axes < 2:
            info[key] = _reals(what, value, (users,) * axes).tolist()
        else:
            matrix = _numbers(value)
            fits = matrix.size in (users**2, math.prod(shape[:-2]) * users**2)
            if not (fits and matrix.dtype.kind in "fciu" and np.isfinite(matrix).all()):
                raise ValueError(f"{what}, which must be finite numbers shaped {(users, users)}")
            info[key] = matrix.reshape(-1, users)
    if info["gain"] == 0 or info["length_share"] > 1:
        raise ValueError(f"{name} returned csi_info with a gain of 0, or a length_share above 1")
    return info


def _parts_of(name: str, result: Any, forms: Sequence[str]) -> tuple[Any, ...]:
    parts = result if isinstance(result, tuple) else (result,)
    if not 0 < len(parts) <= len(forms):
        raise ValueError(
            f"{name} returned {len(parts)} values, but must return {' or '.join(forms)}"
        )
    return parts


def checked_estimate(name: str, result: Any, shape: tuple[int, ...], axes: str) -> Returned:
    h, *rest = _parts_of(name, result, ("h", "(h, error_variance or csi_info)"))
    returned = Returned(checked_result(name, h, shape, axes))
    if rest and isinstance(rest[0], Mapping):
        returned.csi_info = _checked_info(name, rest[0], shape)
    elif rest:
        each = _reals(f"{name} returned error_variance", rest[0], shape)
        returned.csi_info = csi_info_of(each.mean(axis=-2))
    return returned


def checked_detection(
    name: str, result: Any, shape: tuple[int, ...], axes: str, bits: int
) -> Returned:
    soft, *rest = _parts_of(name, result, ("soft", "(soft, variances)", "(soft, variances, llrs)"))
    returned = Returned(checked_result(name, soft, shape, axes))
    if len(rest) == 1 and _numbers(rest[0]).shape == (*shape, bits):
        raise ValueError(f"{name} returned LLRs second: return (soft, variances, llrs)")
    if rest:
        returned.variances = _reals(f"{name} returned variances", rest[0], shape)
    if len(rest) > 1:
        if (llr_shape := _numbers(rest[1]).shape) != (*shape, bits):
            raise ValueError(f"{name} returned llrs shaped {llr_shape}, and not {(*shape, bits)}")
        returned.llrs = _reals(f"{name} returned llrs", rest[1], llr_shape, -math.inf)
    return returned


def joined_estimates(each: Sequence[Returned]) -> Returned:
    """Stacks the estimates of all subcarriers to (S, M, K), each divided by its gain.

    Their noise_variance includes the quantization noise, and is left out.
    """
    infos = [one.csi_info for one in each if one.csi_info]
    if not infos:
        return Returned(np.stack([one.values for one in each]))
    values = np.stack([one.values / info["gain"] for one, info in zip(each, infos, strict=True)])
    joined = dict.fromkeys(CSI_INFO) | {"gain": 1.0}
    for key, (_, axes) in CSI_INFO.items():
        column = [info[key] for info in infos]
        if key not in ("gain", "noise_variance") and all(value is not None for value in column):
            # The core keeps the conjugate of each subcarrier's covariance.
            joined[key] = np.vstack(column).conj() if axes == 2 else np.mean(column, 0).tolist()
    return Returned(values, joined)


def joined_detections(each: Sequence[Returned], is_dft_ofdm: bool) -> Returned:
    """Stacks the detections of all subcarriers to (T, S, K)."""
    joined = Returned(np.stack([one.values for one in each], 1))
    if len(each[0].variances):
        joined.variances = np.stack([one.variances for one in each], 1)
        if is_dft_ofdm:  # Despreading gives each symbol an equal part of every subcarrier's error.
            joined.variances[:] = joined.variances.mean(1, keepdims=True)
    if len(each[0].llrs):
        joined.llrs = np.stack([one.llrs for one in each], 1)
    return joined
