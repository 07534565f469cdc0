# SPDX-License-Identifier: GPL-3.0-or-later
"""Infers which axes of a user's array of channels are frames, antennas and users.

`channel_axes` decides if it is given, then the file's axis labels, and then heuristics on the
shape. Those assume that a massive MIMO link has more antennas than users, and know the layouts of
Sionna, QuaDRiGa and DeepMIMO. An inference that could be wrong is marked as a guess.

M is the number of antennas, and K that of users. The axis "parts" holds the real and the imaginary
part. `matlab` tells that MATLAB or Octave wrote the array.
"""

import itertools
import math
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._files.arrays import StoredArray
from .._files.variables import complex_from

MULTIPATH_AXES = ("taps", "subcarriers")
AXIS_NAMES = ["frames", "antennas", "users", "parts", *MULTIPATH_AXES]
Axes = tuple[str, ...]
Shape = tuple[int, ...]

_STANDARD = ("frames", "antennas", "users")
_SIONNA = ("frames", "antennas", "antennas", "users", "users", "frames", "frames")
# Empirical limits for the heuristics on shapes. Changing one changes how files are read.
_MAX_PLAUSIBLE_ANTENNAS = 512  # A longer axis is taken for frames.
_MAX_PLAUSIBLE_USERS = 16  # A longer axis, before one of length 1, is taken for antennas.
_MIN_ANTENNAS_PER_USER = 4  # From this ratio on, the last two axes are taken as they stand.
# What a file may call each axis. The first match counts, so that ue_antenna is an axis of users.
_LABELS = {
    "users": r"user|client|\bues?\b",
    "antennas": r"antenna|\b(ants?|[rt]x)\b",
    "subcarriers": r"sub ?carrier|freq|\b(tones?|sc)\b",
    "taps": r"\b(tap|delay|lag|path)s?\b",
    "parts": r"\b(parts?|complex|ri|iq|re ?im|real ?imag)\b",
    "frames": r"frame|time|snapshot|batch|packet|reali[sz]ation",
}


class InferredAxes(NamedTuple):
    axes: Axes
    is_guess: bool


def _axes_with(count: int, antennas: int, users: int) -> Axes:
    """`count` axes, with antennas and users at those indices, and frames elsewhere."""
    return tuple({antennas: "antennas", users: "users"}.get(i, "frames") for i in range(count))


def _long_axes(shape: Shape) -> list[int]:
    """The indices of the axes that are longer than 1."""
    return [axis for axis, length in enumerate(shape) if length > 1]


def _fits_better(before: int, antennas: int, users: int, matlab: bool) -> bool:
    """Whether the lengths (before, antennas) look more like (M, K) than (antennas, users) do."""
    if not antennas < before <= _MAX_PLAUSIBLE_ANTENNAS or antennas == 1:
        return False
    if users == 1:
        return antennas <= _MAX_PLAUSIBLE_USERS
    return before / antennas >= antennas / users and (
        matlab or antennas < _MIN_ANTENNAS_PER_USER * users
    )


def _is_standard(shape: Shape, axes: Axes, matlab: bool) -> bool:
    """Whether the axes are (M, K) or (frames, M, K), and no other order looks likelier."""
    if axes not in (_STANDARD, _STANDARD[1:]) or shape[-2] < shape[-1]:
        return False
    return len(shape) == 2 or not _fits_better(shape[0], shape[1], shape[2], matlab)


def _axis_of_label(label: str) -> str:
    text = re.sub("[^a-z]+", " ", re.sub("(?<=[a-z])(?=[A-Z])", " ", label).lower())
    return next((word for word, pattern in _LABELS.items() if re.search(pattern, text)), "")


def _from_labels(stored: StoredArray, subcarriers: range) -> InferredAxes | None:
    """Axes with unknown names become the antennas and users that have none, or else frames."""
    shape, words = stored.values.shape, list(map(_axis_of_label, stored.labels))
    if not any(words):
        return None
    if [words[axis] for axis in _long_axes(shape)].count("antennas") > 1:  # As rx_ant and tx_ant.
        words = [word if word != "antennas" else "" for word in words]
    if words.count("users") > 1:  # As user_position and user: the positions are frames.
        words = [
            "frames" if "position" in label.lower() else word
            for label, word in zip(stored.labels, words, strict=True)
        ]
    named = list(words)
    if not words[-1] and "parts" not in words and _has_parts_last(stored.values, None):
        words[-1] = "parts"
    for axis, word in enumerate(words):
        fits = shape[axis] in subcarriers if word == "subcarriers" else bool(subcarriers)
        if word in MULTIPATH_AXES and not (fits and sum(map(words.count, MULTIPATH_AXES)) == 1):
            words[axis] = "frames"
        elif word == "parts" and (shape[axis] != 2 or np.iscomplexobj(stored.values)):
            words[axis] = ""
    missing = [word for word in _STANDARD[1:] if word not in words]
    free = [axis for axis, word in enumerate(words) if not word]
    if len(long := [axis for axis in free if shape[axis] > 1]) >= len(missing):
        free = long
    for axis, word in zip(free[-len(missing) :], missing, strict=False):
        words[axis] = word
    axes = tuple(word or "frames" for word in words)
    changed = {word for word, axis in zip(named, axes, strict=True) if word != axis}
    if not subcarriers:  # For a single carrier, each subcarrier's matrix is a channel of its own.
        changed -= {"subcarriers"}
    if _is_standard(shape, axes, stored.matlab):
        changed -= {""}
    return InferredAxes(axes, bool(changed)) if "antennas" in axes else None


def _from_shape(shape: Shape, matlab: bool, literal: bool) -> Axes:
    long, count = _long_axes(shape), len(shape)
    if count == 3 and long == [0, 2] and not literal:
        return _axes_with(count, *long)
    if count <= 3:
        return _STANDARD[-count:]
    if count == len(_SIONNA):
        return _SIONNA
    if len(long) < 2:
        axis = long[0] if long else 0
        return _axes_with(count, axis, (axis + 1) % count)
    *before, antennas, users = long
    frames_last = matlab or shape[2] == 1  # QuaDRiGa has (antennas, users, paths, snapshots).
    if shape[antennas] >= shape[users] and not (
        before and _fits_better(shape[before[-1]], shape[antennas], shape[users], frames_last)
    ):
        return _axes_with(count, antennas, users)
    pairs = [pair for pair in itertools.pairwise(long) if shape[pair[0]] > shape[pair[1]]]
    # DeepMIMO has (users, a user's antennas, antennas, subcarriers).
    if not pairs or (count == 4 and shape[1] == 1 and shape[0] < shape[2]):
        return _axes_with(count, long[1], long[0])
    likely = [pair for pair in pairs if shape[pair[0]] <= _MAX_PLAUSIBLE_ANTENNAS] or pairs
    return _axes_with(count, *max(likely, key=lambda pair: shape[pair[0]] / shape[pair[1]]))


def _completed(count: int, given: Axes, named: list[int]) -> Axes:
    """`given` for the last of the `named` axes, and frames elsewhere. Empty if it cannot fit."""
    if len(given) > len(named) or (len(given) < len(named) and "frames" in given):
        return ()
    names = dict(zip(named[-len(given) :], given, strict=True))
    return tuple(names.get(axis, "frames") for axis in range(count))


def _from_given(shape: Shape, given: Axes, matlab: bool) -> InferredAxes:
    if (count := len(shape)) == len(given):
        return InferredAxes(given, False)
    if matlab and count < len(given):  # MATLAB drops the last axes if their length is 1.
        return InferredAxes(given[:count], "users" not in given[:count])
    whole = _completed(count, given, list(range(count)))
    squeezed = _completed(count, given, _long_axes(shape))
    is_ambiguous = whole not in ((), squeezed) and (bool(squeezed) or shape[0] > 1)
    return InferredAxes(squeezed if count > 3 else whole, is_ambiguous or "users" not in given)


def _has_parts_last(values: NDArray[Any], given: Axes | None) -> bool:
    """Whether the last axis of a real array looks like the real and the imaginary part."""
    shape = values.shape
    if np.iscomplexobj(values) or len(shape) < 3 or shape[-1] != 2:
        return False
    if given:
        return "parts" not in given and len(given) < len(shape)
    return len(shape) > 3 or shape[0] >= shape[1]


def infer_axes(
    name: str, stored: StoredArray, given: Axes | None, literal: bool, subcarriers: range
) -> InferredAxes:
    """What each axis is: as `given`, as the file names it, or else as the shape suggests.

    With `literal`, three axes are always frames, antennas and users, as version 0.1.0 had it.
    `subcarriers` has the numbers of subcarriers that the link can take, and is empty without OFDM.
    """
    values, shape = stored.values, stored.values.shape
    if sum(axis in MULTIPATH_AXES for axis in given or ()) > 1:
        raise ValueError("channel_axes may have one axis of taps or one of subcarriers")
    parts = ("parts",) * (not (literal and len(shape) == 3) and _has_parts_last(values, given))
    inner = shape[: len(shape) - len(parts)]
    if given:
        axes, is_guess = _from_given(inner, given, stored.matlab)
        axes += parts
    elif labeled := _from_labels(stored, subcarriers):
        axes, is_guess = labeled
    elif len(shape) == 1:
        raise ValueError(
            f"{name} has the shape {shape}: give 2 or more axes, or channel_axes=antennas if it "
            "is the channel of one user"
        )
    else:
        axes = _from_shape(inner, stored.matlab, literal) + parts
        is_guess = has_named_axes(stored) or not _is_standard(shape, axes, stored.matlab)
    if "antennas" not in axes:
        cause = "names no antennas" if len(axes) == len(shape) else "has another number of axes"
        raise ValueError(
            f"channel_axes={','.join(given or ())} does not fit the shape {shape} in {name}, "
            f"since it {cause}: give frames, antennas or users for each axis, in the file's order"
        )
    lengths = [length for length, axis in zip(shape, axes, strict=True) if axis == "parts"]
    if lengths and (lengths != [2] or np.iscomplexobj(values)):
        raise ValueError(
            f"channel_axes has parts, but {name} holds {values.dtype} with the shape {shape}: "
            "parts is one axis of length 2 in a real array"
        )
    return InferredAxes(axes, is_guess)


def has_named_axes(stored: StoredArray) -> bool:
    return any(map(_axis_of_label, stored.labels))


def arranged(values: NDArray[Any], axes: Axes) -> NDArray[np.complex64]:
    """As (frames, antennas, users), with any axis of taps or subcarriers after the frames."""
    with np.errstate(over="ignore"):
        if "parts" in axes:
            values = complex_from(*np.moveaxis(values, axes.index("parts"), 0))
            axes = tuple(name for name in axes if name != "parts")
        values = np.asarray(values, np.complex64)
    order = ["frames", *(name for name in MULTIPATH_AXES if name in axes), "antennas", "users"]
    groups = [[i for i, name in enumerate(axes) if name == wanted] for wanted in order]
    sizes = [math.prod(values.shape[axis] for axis in group) for group in groups]
    return values.transpose([axis for group in groups for axis in group]).reshape(sizes)


def describe_axes(name: str, shape: Shape, axes: Axes) -> str:
    def count(word: str) -> str:
        size = math.prod(length for length, axis in zip(shape, axes, strict=True) if axis == word)
        return f"{size} {word if size > 1 else word[:-1]}"

    multipath = "".join(f" with {count(word)}" for word in MULTIPATH_AXES if word in axes)
    parts = ", with real and imaginary parts last" * (axes[-1] == "parts")
    return (
        f"{name} has the shape {shape}, and was read as {count('antennas')} and {count('users')}"
        f"{multipath} in {count('frames')}{parts}. That is channel_axes={','.join(axes)}"
    )
