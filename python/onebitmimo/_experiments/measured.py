# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels from a user's file."""

import functools
import hashlib
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._files.arrays import read_array

Matrices = NDArray[np.complex64]
_AXES = ("frames", "antennas", "users")


class MeasuredChannels:
    """`matrices` is (frames, antennas, users), after the choice of users and scaling."""

    def __init__(
        self,
        path: str,
        variable: str | None,
        axes: tuple[str, ...] | None,
        users: tuple[int, ...] | str | None,
        normalize: str | None,
    ) -> None:
        self._path = path
        self._random_users = users == "random"
        matrices = _in_order(path, read_array(path, variable), axes)
        if isinstance(users, tuple):
            if max(users) >= matrices.shape[2]:
                raise ValueError(
                    f"channel_users has {max(users)}, but {path} has users 0 to "
                    f"{matrices.shape[2] - 1}: choose among those, or see channel_axes"
                )
            matrices = matrices[:, :, list(users)]
        if not matrices.any():
            raise ValueError(f"the channels in {path} are all zero")
        if normalize in ("all", "user"):
            power = _power(matrices, axis=1 if normalize == "user" else None)
            if not power.all():
                raise ValueError(
                    f"user {np.argwhere(power == 0)[0][2]} of those taken from {path} is all zero "
                    "and cannot be normalised: leave it out with channel_users"
                )
            matrices = matrices / np.sqrt(power)
        self.matrices: Matrices = np.ascontiguousarray(matrices, np.complex64)
        self.power = float(_power(self.matrices, axis=None).item())

    @staticmethod
    def load(path: str, *options: Any) -> "MeasuredChannels":
        """As the constructor, but an unchanged file is read only once."""
        status = os.stat(path)
        return _load((status.st_ino, status.st_mtime_ns, status.st_size), path, *options)

    def sizes(self, antennas: int | None, users: int | None) -> dict[str, int]:
        """The link's sizes. Those that were also given must agree with the file."""
        _, has_antennas, has_users = self.matrices.shape
        has = f"{self._path} has {has_antennas} antennas and {has_users} users"
        if antennas not in (None, has_antennas):
            raise ValueError(f"antennas={antennas}, but {has}: leave it out, or see channel_axes")
        if self._random_users and not (users and users <= has_users):
            raise ValueError(f"channel_users=random needs users from 1 to {has_users}: {has}")
        if not self._random_users and users not in (None, has_users):
            raise ValueError(
                f"users={users}, but {has}: say which with channel_users, "
                f"like 0:{min(users or 1, has_users) - 1} or random"
            )
        return {"antennas": has_antennas, "users": users or has_users}

    def for_frames(self, first: int, count: int, users: int, seed: int) -> Matrices:
        """Matrices of which a channel block, cycling, takes the right one for these frames."""
        if not self._random_users and len(self.matrices) <= count:
            return self.matrices
        chosen = np.empty((count, self.matrices.shape[1], users), np.complex64)
        for frame in range(first, first + count):
            matrix = self.matrices[frame % len(self.matrices)]
            if self._random_users:
                order = np.random.Philox(key=[seed, 0], counter=[0, frame, 0, 0])
                matrix = matrix[:, np.argsort(order.random_raw(matrix.shape[1]))[:users]]
            chosen[frame % count] = matrix
        return chosen

    @functools.cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.matrices.tobytes()).hexdigest()


@functools.lru_cache(maxsize=4)
def _load(_version: tuple[int, ...], path: str, *options: Any) -> MeasuredChannels:
    return MeasuredChannels(path, *options)


def _power(matrices: Matrices, axis: int | None) -> NDArray[np.float64]:
    return np.asarray(np.square(np.abs(matrices), dtype=float).mean(axis=axis, keepdims=True))


def _in_order(path: str, array: Matrices, axes: tuple[str, ...] | None) -> Matrices:
    wanted = _AXES[-array.ndim :]
    axes = axes or wanted
    if array.ndim == 3 and len(axes) == 2:
        axes = ("frames", *axes)
    if sorted(axes) != sorted(wanted):
        raise ValueError(
            f"channel_axes={','.join(axes)} does not fit the shape {array.shape} in {path}: "
            f"give {', '.join(wanted)} in the file's order"
        )
    ordered = array.transpose([axes.index(name) for name in wanted])
    return ordered if ordered.ndim == 3 else ordered[np.newaxis]
