# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels from a user's file or array, and which of them each frame gets.

The frames cycle through the matrices, and one such cycle is a pass.
"""

import dataclasses
import functools
import hashlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .channel_axes import MULTIPATH_AXES, Axes, arranged, describe_axes, has_named_axes, infer_axes
from .channel_source import ChannelSource

Matrices = NDArray[np.complex64]

# More matrices than this are shuffled, so that a run that ends early has a fair sample of them. Up
# to this many keep their order, since a stop rule runs at least as many frames.
MAX_UNSHUFFLED = 32
# From this many passes on, one more use of a matrix raises its weight by a tenth at most.
_EVEN_PASSES = 10
CACHED_FILES = 4  # Sets of channels in memory. More would save reading, and cost memory.
_UNIT_POWER_TOLERANCE = 1e-5  # Well above the rounding of complex64.


class Selection(NamedTuple):
    """The scenario's keys that begin with channel_, and what else `infer_axes` takes."""

    variable: str | None
    axes: tuple[str, ...] | None
    users: tuple[int, ...] | str | None
    normalize: str | None
    literal: bool  # Three axes are frames, antennas and users, whatever their lengths.
    subcarriers: range  # The numbers of subcarriers that the link can take.
    assumed: bool  # `axes` are not the user's, but those of `receive --save-channels` with OFDM.


@dataclasses.dataclass(frozen=True)
class MeasuredChannels:
    """A description of loaded channels. Its digest detects a later change of their file."""

    source: ChannelSource
    selection: Selection
    axes: Axes
    axes_description: str  # The stored shape and its axes, in words.
    shape: tuple[int, ...]  # As `arranged` gives it, after the choice of users.
    power: float  # The mean of |H|^2, summed over any taps.
    digest: str
    warnings: tuple[str, ...]
    is_real: bool

    @staticmethod
    def open(source: ChannelSource, selection: Selection) -> "MeasuredChannels":
        return _load(source, selection)[0]

    @property
    def count(self) -> int:
        return self.shape[0]

    @property
    def axis(self) -> str:
        """The multipath axis: "taps", "subcarriers" or "none"."""
        return next((axis for axis in self.axes if axis in MULTIPATH_AXES), "none")

    @property
    def depth(self) -> int:
        """The number of taps or subcarriers, or 1."""
        return 1 if self.axis == "none" else self.shape[1]

    @property
    def random_users(self) -> bool:
        return self.selection.users == "random"

    def whole_passes(self, frames: int) -> int:
        """The smallest multiple of the number of matrices that is at least `frames`."""
        return -(-frames // self.count) * self.count

    def is_uneven_over(self, frames: int) -> bool:
        """Whether this many frames weigh some matrices over a tenth more than others."""
        return frames % self.count != 0 and frames < _EVEN_PASSES * self.count

    def sizes(self, antennas: int | None, users: int | None) -> dict[str, int]:
        """The link's sizes. Those that were also given must agree with the file."""
        *_, has_antennas, has_users = self.shape
        has = f"{self.source} has {has_antennas} antennas and {has_users} users"
        if antennas not in (None, has_antennas):
            raise ValueError(
                f"antennas={antennas}, but {has}: leave it out, or change the axes. "
                f"{self.axes_description}"
            )
        if self.random_users and not (users and users <= has_users):
            raise ValueError(f"channel_users=random needs users from 1 to {has_users}: {has}")
        if not self.random_users and users not in (None, has_users):
            raise ValueError(
                f"users={users}, but {has}: say which with channel_users, "
                f"like 0:{min(users or 1, has_users) - 1} or random. {self.axes_description}"
            )
        return {"antennas": has_antennas, "users": users or has_users}

    def for_frames(self, first: int, count: int, users: int, seed: int) -> Matrices:
        """The matrices for `count` frames from `first`, as a ring buffer.

        Frame f takes the result's entry f % len(result). The result has `count` entries, or just
        the file's `self.count` if those suffice.
        """
        matrices, order = self._matrices(), _order(self.count, seed)
        if not self.random_users and self.count <= count:
            return matrices[order]
        chosen = np.empty((count, *self.shape[1:-1], users), np.complex64)
        for frame in range(first, first + count):
            matrix = matrices[order[frame % self.count]]
            if self.random_users:
                draw = np.random.Philox(key=[seed, 0], counter=[0, frame, 0, 0])
                matrix = matrix[..., np.argsort(draw.random_raw(matrix.shape[-1]))[:users]]
            chosen[frame % count] = matrix
        return chosen

    def _matrices(self) -> Matrices:
        """The values. Only CACHED_FILES sets stay in memory, so this may read the file again."""
        try:
            found, matrices = _load(self.source, self.selection)
            if (found.digest, found.shape) == (self.digest, self.shape):
                return matrices
        except (ValueError, OSError):
            pass
        raise RuntimeError(f"{self.source} changed during the run: put it back to go on")


@functools.lru_cache(maxsize=CACHED_FILES)
def _order(count: int, seed: int) -> NDArray[np.intp]:
    if count <= MAX_UNSHUFFLED:
        return np.arange(count)
    return np.argsort(np.random.Philox(key=[seed, 1]).random_raw(count))


@functools.lru_cache(maxsize=CACHED_FILES)
def _load(source: ChannelSource, selection: Selection) -> tuple[MeasuredChannels, Matrices]:
    name, stored = source.name, source.read(selection.variable)
    given = None if selection.assumed and has_named_axes(stored) else selection.axes
    axes, is_guess = infer_axes(name, stored, given, selection.literal, selection.subcarriers)
    axes_description = describe_axes(name, stored.values.shape, axes)
    try:
        matrices = _of_users(name, arranged(stored.values, axes), selection.users)
        matrices = np.ascontiguousarray(_scaled(name, matrices, selection, axes), np.complex64)
    except ValueError as error:
        raise ValueError(f"{error}. {axes_description}") from None
    warnings = [stored.warning] if stored.warning else []
    if is_guess or (given and selection.assumed and not _is_saved_by_receive(stored.values)):
        warnings.append(f"{axes_description}. Give --channel-axes to confirm or change it.")
    if is_real := not matrices.imag.any():
        warnings.append(
            f"the channels in {name} are real-valued. If their imaginary parts are elsewhere, name "
            "both variables, as in channel_variable=re+im, or that axis as parts in channel_axes."
        )
    power = float(_power(matrices, axes).item())
    digest = hashlib.sha256(matrices.tobytes()).hexdigest()
    found = MeasuredChannels(
        source,
        selection,
        axes,
        axes_description,
        matrices.shape,
        power,
        digest,
        tuple(warnings),
        is_real,
    )
    return found, matrices


def _is_saved_by_receive(values: NDArray[Any]) -> bool:
    """A .npy file cannot name its axes, but `receive` stores complex64 with a mean power of 1."""
    is_alike = values.ndim == 4 and values.dtype == np.complex64
    return bool(
        is_alike and abs(np.square(np.abs(values), dtype=float).mean() - 1) < _UNIT_POWER_TOLERANCE
    )


def _of_users(name: str, matrices: Matrices, users: tuple[int, ...] | str | None) -> Matrices:
    if isinstance(users, tuple):
        if max(users) >= matrices.shape[-1]:
            raise ValueError(
                f"channel_users has {max(users)}, but {name} has users 0 to "
                f"{matrices.shape[-1] - 1}: choose among those"
            )
        matrices = matrices[..., list(users)]
    if not (finite := np.isfinite(matrices)).all():
        frame, *_, antenna, user = np.unravel_index(np.argmin(finite), finite.shape)
        raise ValueError(
            f"{name} has NaN or Inf, or no value, in matrix {frame} at antenna {antenna} and user "
            f"{users[user] if isinstance(users, tuple) else user}: use finite values, or leave "
            "that user out with channel_users"
        )
    if not matrices.any():
        raise ValueError(f"the channels in {name} are all zero")
    return matrices


def _scaled(name: str, matrices: Matrices, selection: Selection, axes: Axes) -> Matrices:
    if selection.normalize not in ("all", "user"):
        return matrices
    power = _power(matrices, axes, by_user=selection.normalize == "user")
    if not power.all():
        raise ValueError(
            f"user {np.argwhere(power == 0)[0][-1]} of those taken from {name} is all zero "
            "and cannot be normalised: leave it out with channel_users"
        )
    return np.asarray(matrices / np.sqrt(power), np.complex64)


def _power(matrices: Matrices, axes: Axes, by_user: bool = False) -> NDArray[np.float64]:
    """The mean of |H|^2, summed over any taps. `by_user` keeps frames and users apart."""
    over = tuple(range(1, matrices.ndim - 1)) if by_user else None
    mean = np.square(np.abs(matrices), dtype=float).mean(axis=over, keepdims=True)
    return np.asarray(mean * (matrices.shape[1] if "taps" in axes else 1))
