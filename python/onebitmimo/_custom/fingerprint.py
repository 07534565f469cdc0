# SPDX-License-Identifier: GPL-3.0-or-later
"""Fingerprints of what a custom method returns, by which a sweep detects that it has changed.

The fingerprint of an array is a Gaussian random projection. With v = arcsinh of its real and
imaginary parts, and fixed standard normal vectors g_i, it is the sketch (|v|, g_1 . v, ..., g_4 .
v). Two sketches a and b agree if |a - b| <= tolerance * b[0].

A `Sample` is a method's fingerprint over several frames, and no signal sample.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.tensors import as_array
from .calling import FrameInfo
from .user_modules import Function, Wrapper

Sample = list[dict[str, list[float]]]  # For each frame, a sketch of each part of the result.
Samples = dict[str, Sample]  # Of the estimator and the detector.

# More projections miss a change less often, and take more space. Sweep folders store this many.
_PROJECTIONS = 4
_TOLERANCE = 1e-4  # Rounding between instruction sets moves soft symbols by less than 1e-6.


def _parts(name: str, value: Any) -> Iterator[tuple[str, NDArray[np.complex128]]]:
    """The flattened arrays in a nested result, each with its path as a name."""
    if isinstance(value, tuple | Mapping):
        for key, part in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _parts(f"{name}[{key}]", part)
        return
    try:
        yield name, as_array(value).astype(np.complex128).ravel()
    except (TypeError, ValueError, RuntimeError):  # The receiver reports non-numeric results.
        yield f"{name}={value}", np.zeros(0, np.complex128)


def _sketch(arrays: list[NDArray[np.complex128]]) -> list[float]:
    """Gaussian random projections, which keep the distance between two results on average.

    So a change in any entry shows, and arcsinh keeps a huge entry from hiding the others. NumPy
    guarantees that RandomState's stream stays the same.
    """
    values = np.nan_to_num(np.concatenate(arrays).view(float), posinf=1, neginf=-1)
    values, generator = np.arcsinh(values), np.random.RandomState(0)
    projections = (generator.standard_normal(len(values)) @ values for _ in range(_PROJECTIONS))
    return [float(np.linalg.norm(values)), *map(float, projections)]


class Recorder(Wrapper):
    """Records the results of each frame and subcarrier, and the input of each repeated call."""

    def __init__(self, function: Function) -> None:
        super().__init__(function)
        self._results: dict[int, dict[int | None, dict[str, NDArray[np.complex128]]]] = {}
        self._calls: Counter[tuple[int, int | None]] = Counter()

    def __call__(self, y: Any, matrix: Any, info: FrameInfo) -> Any:
        parts = self._results.setdefault(info.frame, {}).setdefault(info.subcarrier, {})
        self._calls[info.frame, info.subcarrier] += 1
        call = f"call {self._calls[info.frame, info.subcarrier]}: " * bool(parts)
        if call:
            parts.update(_parts(f"{call}input", matrix))
        result = self._function(y, matrix, info)
        parts.update(_parts(f"{call}result", result))
        return result

    def sample(self, frames: int) -> Sample:
        # This attribute changes the error rates, although the function returns the same.
        rescale = getattr(self, "rescale", getattr(getattr(self, "func", None), "rescale", True))
        sample = []
        for frame in range(frames):
            calls = self._results.get(frame, {}).values()
            names = {name for call in calls for name in call}
            sketches = {n: _sketch([call[n] for call in calls if n in call]) for n in sorted(names)}
            sample.append(sketches | {"rescale": [float(bool(rescale))]})
        return sample


def _frames_agree(a: dict[str, list[float]], b: dict[str, list[float]]) -> bool:
    def is_same(name: str) -> bool:
        one, other = a.get(name), b.get(name)
        if not one or not other or len(one) != len(other):
            return False
        return bool(np.linalg.norm(np.subtract(one, other)) <= _TOLERANCE * other[0])

    def is_comparable(name: str) -> bool:
        """A later call's input comes from decisions, which another function may have changed."""
        return not name.startswith("call ") or is_same(f"{name.partition(':')[0]}: input")

    return all(map(is_same, filter(is_comparable, a.keys() | b.keys())))


def agree(one: Sample, other: Sample) -> bool:
    """Whether two samples are equal up to rounding, on the frames that both have."""
    return bool(one and other) and all(map(_frames_agree, one, other))
