# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user's function is given, and what it must give back."""

import contextvars
import dataclasses
import math
import traceback
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from .. import _native
from .tensors import as_array

Complexes = NDArray[np.complex64]

is_in_own_function = contextvars.ContextVar("is_in_own_function", default=False)


@dataclasses.dataclass(frozen=True)
class FrameInfo:
    """What a receiver knows of a frame. info.frame may also be written info["frame"].

    noise_variance: of the complex noise before the ADC, with any dither; told or estimated.
    error_variance: of an entry of h, as far as that error acts as noise. None for an estimator.
    channel_power: the mean of |H|^2 that the receiver was told.
    points: the constellation, indexed by label.
    adc_bits: 1 to 8, or None without a quantizer.
    frame: the frame's number.
    pilot_symbols, pilot_samples: the N pilot vectors, (N, K), and the response, (N, M).
    format: the frame_format.
    subcarrier: with OFDM, the one that this call is for, counted from the lowest. Otherwise None.
    """

    noise_variance: float
    error_variance: float | None
    channel_power: float
    points: Complexes
    adc_bits: int | None
    frame: int
    pilot_symbols: Complexes
    pilot_samples: Complexes
    format: _native.frame_format | None = None
    subcarrier: int | None = None

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]


def checked_result(name: str, result: Any, shape: tuple[int, ...], axes: str) -> NDArray[Any]:
    """Refuses all but finite floating-point numbers of that shape."""
    wanted = f"but must return complex numbers shaped {shape}, that is ({axes})"
    try:
        values = as_array(result)
    except (ValueError, TypeError, RuntimeError):
        values = np.empty(0, object)
    if values.dtype.kind not in "fc" or isinstance(result, tuple):
        kind = f"an array of {result.dtype}" if hasattr(result, "dtype") else type(result).__name__
        raise ValueError(f"{name} returned {'None' if result is None else kind}, {wanted}")
    if values.shape != shape:
        raise ValueError(f"{name} returned the shape {values.shape}, {wanted}")
    if not (abs(values) < 1e18).all():
        raise ValueError(f"{name} returned NaN, Inf or a size above 1e18")
    if values.dtype.kind == "f" and values.any():
        warnings.warn(f"{name} returns real numbers, so every Q part is 0", stacklevel=1)
    return values


def traceback_of(error: BaseException) -> str:
    """From the user's own function on."""
    inner = error.__traceback__ and error.__traceback__.tb_next
    return "".join(traceback.format_exception(type(error), error, inner)).rstrip()


class Caller:
    """Calls a function for a block, in the scheduler's thread, and keeps what goes wrong."""

    def __init__(
        self, role: str, name: str, function: Callable[..., Any], format: _native.frame_format
    ) -> None:
        self._role, self._name, self._function = role, name, function
        self._format, self._points = format, np.array(format.points(), np.complex64)
        self.error: BaseException | None = None
        self.logs = True
        self._wideband = self._attribute("wideband", False)

    def _attribute(self, name: str, usual: bool) -> bool:
        """That of the function, or of the one that a functools.partial holds."""
        inner = getattr(getattr(self._function, "func", None), name, usual)
        return bool(getattr(self._function, name, inner))

    def for_block(
        self, rescale: bool | None = None, wideband: bool | None = None
    ) -> tuple[Callable[..., Any], bool, bool]:
        self._wideband = self._wideband if wideband is None else wideband
        return (
            self,
            self._attribute("rescale", True) if rescale is None else rescale,
            self._wideband,
        )

    def __call__(self, y: Complexes, matrix: Complexes, known: _native.frame_info) -> NDArray[Any]:
        """With OFDM, the core has the subcarriers in the rows of all its arrays."""
        info = FrameInfo(
            known.noise_variance,
            None if math.isnan(known.error_variance) else known.error_variance,
            known.channel_power,
            self._points.copy(),
            known.adc_bits or None,
            known.frame,
            known.pilot_symbols(),
            known.pilot_samples(),
            self._format,
        )
        if self._format.waveform() == "single":
            return self._on_flat_link(y, matrix, info)
        tones, users = self._format.subcarriers(), self._format.users()
        detects, antennas = self._role == "detector", y.shape[1]
        pilots = info.pilot_symbols.reshape(-1, tones, users)
        matrices = matrix.reshape(tones, antennas, users) if detects else pilots
        if self._wideband:
            symbols = len(y) // (self._format.fft_size() + self._format.prefix())
            shape = (symbols, tones, users) if detects else (tones, antennas, users)
            axes = "symbols, subcarriers, users" if detects else "subcarriers, antennas, users"
            info = dataclasses.replace(info, pilot_symbols=pilots)
            return self._checked_call(y, matrices, info, shape, axes).reshape(-1, users)
        results = [
            self._on_flat_link(
                y[tone::tones].copy(),
                (matrices[tone] if detects else pilots[:, tone]).copy(),
                dataclasses.replace(
                    info,
                    pilot_symbols=pilots[:, tone],
                    pilot_samples=info.pilot_samples[tone::tones],
                    subcarrier=tone,
                ),
            ).copy()
            for tone in range(tones)
        ]
        return np.stack(results, axis=int(detects)).reshape(-1, users)

    def _on_flat_link(self, y: Complexes, matrix: Complexes, info: FrameInfo) -> NDArray[Any]:
        users = self._format.users()
        if self._role == "detector":
            return self._checked_call(y, matrix, info, (len(y), users), "channel uses, users")
        return self._checked_call(y, matrix, info, (y.shape[1], users), "antennas, users")

    def _checked_call(
        self, y: Complexes, matrix: Complexes, info: FrameInfo, shape: tuple[int, ...], axes: str
    ) -> NDArray[Any]:
        name = f"in frame {info.frame}, your {self._role} {self._name}"
        is_in_own_function.set(True)
        try:
            result = self._function(y, matrix, info)
        except BaseException as error:
            self.error, report = error, f"{name} failed:\n{traceback_of(error)}"
            error.__dict__["own_traceback"] = report
            if self.logs:
                gr.logger(self._name).error(report)
            raise RuntimeError(f"{name} raised {type(error).__name__}: {error}") from None
        try:
            return checked_result(f"your {self._role} {self._name}", result, shape, axes)
        except ValueError as error:
            self.error = ValueError(f"in frame {info.frame}, {error}")
            raise self.error from None
