# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes SigMF recordings, with a new capture segment after each gap in the radio's stream."""

import contextlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from ... import _native
from ..._blocks.buffer_keeper import keeps_buffers
from ..._files.writing import write_json
from ..._util import values
from ..._util.types import Buffers, PathText
from ..gaps import MAX_GAPS, GapCounter
from .dataset import VERSION
from .discovery import DATA, META


def recording_paths(name: PathText, overwrite: bool) -> tuple[Path, Path]:
    """The metadata and the data file. Refuses those that cannot or must not be written."""
    stem = os.fspath(name).removesuffix(META).removesuffix(DATA)
    paths = Path(stem + META), Path(stem + DATA)
    if not os.path.basename(stem) or not paths[0].parent.is_dir():
        raise ValueError(
            f"{os.fspath(name)!r} cannot name a recording: give a name in a folder that exists"
        )
    for path in paths:
        if os.path.lexists(path) and not overwrite:
            raise ValueError(f"{path} exists: use another name, or overwrite")
    return paths


def sample_type(antennas: int, packed: bool) -> np.dtype[Any]:
    """One sample of all antennas, as it is stored."""
    return np.dtype((np.uint8, ((antennas + 3) // 4,)) if packed else (np.complex64, (antennas,)))


class recording_sink(keeps_buffers, gr.sync_block):
    # This docstring is written by scripts/generate, from scripts/generators/block_help.yaml.
    """The recording_sink writes the samples of all antennas to one recording in the Signal Metadata
    Format (SigMF).

    The recording stays readable however the program ends. A recording_source plays it back.

    Example: soapy_source → antenna_merge → recording_sink

    Input: An item holds all M antennas. Complex samples are stored as the SigMF datatype "cf32_le",
    and packed signs as "ru8".

    Parameters:
    - name: The path of the recording, without the suffixes .sigmf-meta and .sigmf-data.
    - antennas: The number of receive antennas, M.
    - packed: Whether the input is packed signs or complex samples. Packed signs are the output of
      1-bit ADCs, stored as 4 antennas per byte.
    - sample_rate: The sample rate in samples per second, for the metadata. With it, the block also
      records where a radio lost samples: a jump in the tag "rx_time" starts a new SigMF capture
      segment.
    - frequency: The carrier frequency in Hz, for the metadata. None leaves it out.
    - frame: The link's settings, for the metadata. With them, onebitmimo receive needs no flags for
      the link.
    - overwrite: Whether an existing recording of that name may be replaced.
    - gain_db: The radio's gain in dB, for the metadata. None leaves it out.

    Limits:
    - The recording's folder must exist.
    """

    def __init__(
        self,
        name: PathText,
        antennas: int,
        *,
        packed: bool = False,
        sample_rate: float | None = None,
        frequency: float | None = None,
        frame: Mapping[str, Any] | None = None,
        overwrite: bool = False,
        gain_db: float | None = None,
    ) -> None:
        _native.sign_unpacker(antennas)  # Refuses a bad number of antennas.
        self._meta_path, self._data_path = recording_paths(name, overwrite)
        self._overwrite = overwrite
        self._rate = values.read_optional("sample_rate", sample_rate, values.number_in(1, 1e12))
        frequency = values.read_optional("frequency", frequency, values.number)
        self._tuning = {} if frequency is None else {"core:frequency": frequency}
        gain_db = values.read_optional("gain_db", gain_db, values.number)
        item = sample_type(antennas, packed)
        fields = {
            "core:datatype": "ru8" if packed else "cf32_le",
            "core:version": "1.2.0",
            "core:num_channels": item.shape[0],
            "core:sample_rate": self._rate,
            "core:recorder": f"gr-onebitmimo {_native.version}",
            "core:extensions": [
                {"name": "onebitmimo", "version": f"{VERSION}.0.0", "optional": not packed}
            ],
            "onebitmimo:version": VERSION,
            "onebitmimo:packed_antennas": antennas if packed else None,
            "onebitmimo:frame": frame and dict(frame),
            "onebitmimo:gain_db": gain_db,
        }
        self._fields = {key: value for key, value in fields.items() if value is not None}
        gr.sync_block.__init__(self, "recording_sink", [item], None)
        self._captures: list[dict[str, Any]] = []
        self._description: Callable[[], Mapping[str, Any]] = dict
        self._samples = 0
        self._is_created = False  # Whether this run has made its files.
        self._shift = 0  # A sample's number in the file, less its offset in the stream.
        self._has_length = False  # Whether the metadata gives the final number of samples.

    def samples(self) -> int:
        """The number of samples per antenna that have been written so far."""
        return self._samples

    def _describe(self, source: Callable[[], Mapping[str, Any]]) -> None:
        """`source` gives more global fields, whenever they are written. None leaves one out."""
        self._description = source

    def _write_metadata(self, **more: Any) -> None:
        more = {**self._description(), **more}
        fields = self._fields | {f"onebitmimo:{k}": v for k, v in more.items() if v is not None}
        write_json(
            self._meta_path, {"global": fields, "captures": self._captures, "annotations": []}
        )

    def _restart(self) -> None:
        self._is_created = False

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        items = input_items[0]
        if not self._is_created:
            recording_paths(self._meta_path, self._overwrite)
            self._captures = [{"core:sample_start": 0, "core:global_index": 0, **self._tuning}]
            self._samples, self._gaps = 0, GapCounter(self._rate)
            self._write_metadata()
            self._data_path.write_bytes(b"")
            self._is_created = True
        elif self._has_length:
            self._write_metadata()  # The run goes on after lock(), so the length is open again.
        self._has_length, shift = False, self._samples - self.nitems_read(0)
        if self._samples and shift != self._shift:
            gr.logger("recording_sink").warn(
                f"{self._data_path} has a gap of unknown length before sample {self._samples:,}, "
                "where the connections changed"
            )
        self._shift = shift
        self._append(items)
        for tag in self.get_tags_in_window(0, 0, len(items), pmt.intern("rx_time")):
            self._record_gap(tag.offset + shift, pmt.to_python(tag.value))
        return len(items)

    def _append(self, items: NDArray[Any]) -> None:
        try:
            with open(self._data_path, "ab") as file:
                file.write(items.data)
        except OSError as error:
            # A full disk may cut a sample in two, which would make the recording unreadable.
            self._samples = self._data_path.stat().st_size // items[0].nbytes
            with contextlib.suppress(OSError):
                os.truncate(self._data_path, self._samples * items[0].nbytes)
            raise OSError(
                f"{self._data_path} ends after {self._samples:,} samples: {error.strerror}"
            ) from None
        self._samples += len(items)

    def _record_gap(self, sample: int, time: Any) -> None:
        """Starts a capture segment if rx_time is later than the count of samples predicts."""
        if len(self._captures) <= MAX_GAPS and (lost := self._gaps.lost_before(sample, time)):
            last = self._captures[-1]
            index = last["core:global_index"] + sample - last["core:sample_start"] + lost
            self._captures.append(
                {"core:sample_start": sample, "core:global_index": index, **self._tuning}
            )
            self._write_metadata()

    def stop(self) -> bool:
        if self._samples and not self.fault():
            self.guarded(lambda: self._write_metadata(samples=self._samples))
            self._has_length = True
        return True
