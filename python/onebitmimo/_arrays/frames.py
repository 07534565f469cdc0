# SPDX-License-Identifier: GPL-3.0-or-later
"""Applies a function of one frame to the frames of an array, and stacks its results."""

from __future__ import annotations  # So that help() shows ArrayLike, and not its expansion.

import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native

Complexes = NDArray[np.complex64]
Outcome = TypeVar("Outcome")


class Frames:
    """Splits y into frames. A 3-D y has a leading axis of frames, and a 2-D y is one frame."""

    def __init__(self, y: ArrayLike, antennas: int | None, name: str = "y") -> None:
        self._name = name  # Of the caller's argument.
        values = np.asarray(y)
        self.stacked = values.ndim == 3
        if values.ndim not in (2, 3) or values.dtype.kind not in "iufc":
            raise ValueError(
                f"y has shape {values.shape} and dtype {values.dtype}, but must be numbers shaped "
                "(channel uses, antennas) or (frames, channel uses, antennas)"
            )
        if self.stacked and not len(values):
            raise ValueError(f"y has shape {values.shape}, so it holds no frame")
        self.packed = values.dtype == np.uint8
        if antennas is None and self.packed:
            raise ValueError("y is uint8, which means packed signs: give antennas as well")
        self.antennas = values.shape[-1] if antennas is None else antennas
        width = (self.antennas + 3) // 4 if self.packed else self.antennas
        if values.shape[-1] != width:
            raise ValueError(
                f"y has shape {values.shape}, but {antennas} antennas need (channel uses, {width})"
            )
        self._frames = values if self.stacked else values[np.newaxis]

    def per_frame(self, name: str, value: Any, axes: int) -> Sequence[Any]:
        """A value for each frame: `value` repeated if it has `axes` axes, or else its entries."""
        has_frames = np.ndim(value) > axes or getattr(value, "dtype", None) == np.dtype(object)
        if has_frames and not self.stacked:
            raise ValueError(
                f"{name} has shape {np.shape(value)}, which has an axis too many: {self._name} is "
                f"one frame, so give that frame's {name}"
            )
        if not has_frames:
            return [value] * len(self._frames)
        if len(value) != len(self._frames):
            raise ValueError(
                f"{name} has {len(value)} frames and {self._name} has {len(self._frames)}: give "
                f"both the same number, or give one {name} for all frames"
            )
        return list(value)

    def map(self, function: Callable[[NDArray[Any], int], Outcome]) -> list[Outcome]:
        """Calls function(frame, number) on each frame. A ValueError gets the frame's number."""
        outcomes = []
        for number, frame in enumerate(self._frames):
            items = np.ascontiguousarray(frame, np.uint8 if self.packed else np.complex64)
            try:
                outcomes.append(function(items, number))
            except ValueError as error:
                if not self.stacked:
                    raise
                raise ValueError(f"{error} (in frame {number})") from None
        return outcomes

    def joined(self, values: Sequence[Any]) -> Any:
        """Stacks the frames' results if y has an axis of frames; as objects if any is None."""
        if not self.stacked:
            return values[0]
        if all(value is not None for value in values):
            return np.array(values)
        return np.fromiter(values, object)

    def warn(self, flags: Sequence[Any], text: str = "") -> None:
        """Warns once if any frame's flag is set, with `text` or else the first such flag's text."""
        if frames := [number for number, flag in enumerate(flags) if flag]:
            where = f" (in {len(frames)} of {len(flags)} frames, first in frame {frames[0]})"
            text = text or flags[frames[0]]
            warnings.warn(text + where * self.stacked, RuntimeWarning, stacklevel=3)


def subcarrier_axis(format: _native.frame_format | None) -> tuple[int, ...]:
    """(S,) for an OFDM format with S subcarriers, and () otherwise."""
    return (format.subcarriers(),) if format and format.waveform() != "single" else ()


def did_not_converge(method: str) -> str:
    return f"an iteration of {method} did not converge, so its result may be worse than it should"
