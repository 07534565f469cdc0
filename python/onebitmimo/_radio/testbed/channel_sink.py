# SPDX-License-Identifier: GPL-3.0-or-later
"""Stores each frame's estimate of the channel, as `simulate` reads it.

The estimate is the `csi` tag: M antennas x K users, and with OFDM one for each of S subcarriers.
"""

import tempfile
from pathlib import Path

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from ... import _native
from ..._blocks.python_block import python_block
from ..._util.types import Buffers, PathText
from ..._util.warning import warn

_SUFFIXES = (".npy", ".npz", ".h5", ".hdf5", ".mat")
_MAX_BYTES = 2**31 - 2**20  # The 2 GiB that a .mat file holds, less a margin for its header.


def _write(path: Path, kind: str, h: NDArray[np.complex64]) -> None:
    if kind in (".h5", ".hdf5"):
        import h5py

        with h5py.File(path, "w") as stored:
            stored["h"] = h
        return
    with path.open("wb") as file:
        if kind == ".mat":
            from scipy import io

            io.savemat(file, {"h": h})
        elif kind == ".npz":
            np.savez(file, h=h)
        else:
            np.save(file, h)


class channel_sink(python_block, gr.sync_block):
    """Collects the `csi` tags of soft symbols in a temporary file, until `save` is called."""

    def __init__(
        self,
        format: _native.frame_format,
        path: PathText,
        overwrite: bool,
        max_frames: int | None,
    ) -> None:
        self._path, self._format, self._max_frames = Path(path), format, max_frames
        if self._path.suffix.lower() not in _SUFFIXES:
            raise ValueError(f"save_channels={path} must end in one of {', '.join(_SUFFIXES)}")
        if self._path.is_dir() or (self._path.exists() and not overwrite):
            raise ValueError(f"{path} exists: use another name, or overwrite")
        try:
            self._store = tempfile.TemporaryFile(dir=self._path.parent)  # noqa: SIM115
        except OSError as error:
            raise ValueError(f"{path} cannot be written: {error.strerror}") from None
        gr.sync_block.__init__(self, "channel_sink", [(np.complex64, (format.users(),))], None)
        self._frames, self._energy, self._is_full = 0, 0.0, False
        self._frames_absent = np.zeros(format.users(), int)  # Of the stored frames, for each user.

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        count = len(input_items[0])
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("csi")):
            h = np.array(pmt.c32vector_elements(tag.value), np.complex64)
            self._is_full |= (self._frames + 1) * h.nbytes > _MAX_BYTES
            if self._frames != self._max_frames and not self._is_full:
                self._store.write(h.tobytes())
                self._frames += 1
                self._count_absent(tag.offset)
                self._energy += float(np.mean(abs(h) ** 2))
        return count

    def _count_absent(self, item: int) -> None:
        for tag in self.get_tags_in_range(0, item, item + 1, pmt.intern("user_frame_numbers")):
            self._frames_absent += np.less(pmt.s32vector_elements(tag.value), 0)

    def close(self) -> None:
        self._store.close()

    def save(self) -> None:
        """Writes (frames, [S,] M, K), scaled to a mean |h|^2 of 1, as a fading model has."""
        if not self._energy > 0:
            return
        self._store.flush()
        subcarriers = [self._format.subcarriers()] * (self._format.waveform() != "single")
        h = np.memmap(self._store, np.complex64, "r+")
        np.multiply(h, np.float32((self._frames / self._energy) ** 0.5), out=h)
        partial = self._path.with_name(f"{self._path.name}.partial")
        try:
            shaped = h.reshape(self._frames, *subcarriers, -1, self._format.users())
            _write(partial, self._path.suffix.lower(), shaped)
            partial.replace(self._path)
        except OSError as error:
            partial.unlink(missing_ok=True)
            raise RuntimeError(f"{self._path} cannot be written: {error}") from None
        for user in np.flatnonzero(self._frames_absent):
            warn(
                f"user {user} was not heard in {self._frames_absent[user]:,} of the "
                f"{self._frames:,} frames in {self._path}, so its channel there is only noise"
            )
        if self._is_full:
            warn(f"{self._path} has only the first {self._frames} frames, which fill 2 GiB")
