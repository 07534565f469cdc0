# SPDX-License-Identifier: GPL-3.0-or-later
"""The base class for a custom detector that is a GNU Radio block written in Python.

For each piece of a frame, the output is x = detect(y) / g * conj(p). Here y is (T, M) and x is (T,
K). g has each user's gain, from a Monte Carlo calibration with `rescale` and otherwise 1. p has the
users' carrier phasors from the `carrier` tag, or 1 without that tag.
"""

from __future__ import annotations  # So that help() shows ArrayLike, and not its expansion.

import itertools
import traceback
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._custom.results import checked_result
from .._grc_internals.call_stack import is_inspecting_block
from .._grc_internals.embedded_ports import DEFAULT_FORMAT, port
from .._util.tensors import as_array
from .._util.types import Buffers
from .buffers import whole_pages
from .python_block import python_block

# The smallest output buffer, in vectors. A larger one needs fewer Python calls, and more memory.
_BUFFER_ITEMS = 4096
# The mean energy of the soft symbols is checked once, on at least this many of them. Fewer would
# scatter too much.
_MIN_CHECKED_SYMBOLS = 64
# A mean energy outside this empirical range gets a warning. The constellation has 1, and noise adds
# to that. A narrower range would warn of correct detectors at low SNR.
_MIN_ENERGY, _MAX_ENERGY = 0.6, 2.5


class detector_block(python_block, gr.sync_block):
    """The base class for a detector of your own that runs as a GNU Radio block.

    The block takes the place of the `combiner`, after a `channel_estimator`. Its input is the data
    vectors of M antennas, and its output is the soft symbols of K users. Override `detect`. For
    work that is needed once per frame, such as inverting a matrix, override `prepare` too. An
    exception in either method ends the run: its traceback is logged, and the block's `fault()`
    returns its text.

    A subclass also loads as an Embedded Python Block in GNU Radio Companion (GRC). The sizes of its
    ports there follow the constructor's parameters named `antennas`, and `format` or `frame`.

    Args:
        format: The link's `frame_format`. The default serves only while GRC inspects the block, so
            a flowgraph must give one.
        antennas: The number of antennas M.
        packed: Whether the input is packed signs (4 antennas per byte) or complex samples. `detect`
            gets complex values in both cases.
        rescale: True scales the soft symbols onto the constellation, which QAM needs. To find the
            scale, the block first calls `detect` with simulated samples from each frame's channel.
            False passes the soft symbols on as they are. So does None, but it logs a warning if
            their energy does not suit QAM.

    Attributes:
        h: The current frame's channel estimate from the tag `csi`, (M, K). The `ls` estimate from
            signs is a shrunken copy of H, and `best_guess` corrects that.
        csi_info: The error statistics of `h`, whose keys docs/reference/streams.md lists.

    Example:
        >>> import numpy as np
        >>> from gnuradio import onebitmimo
        >>> class zero_forcing(onebitmimo.detector_block):
        ...     def prepare(self):
        ...         self.filter = np.linalg.pinv(self.h).T
        ...
        ...     def detect(self, y):
        ...         return y @ self.filter
        >>> block = zero_forcing(onebitmimo.frame_format(users=8), antennas=64, rescale=True)

    Note:
        The block works only with a single carrier. With OFDM, give your function as the `detector`
        of a `receiver` block.
    """

    def __init__(
        self,
        format: _native.frame_format | None = DEFAULT_FORMAT,
        antennas: int = 64,
        *,
        packed: bool = True,
        rescale: bool | None = None,
    ) -> None:
        self._is_inspected = is_inspecting_block()
        if format is None or format is DEFAULT_FORMAT:
            if not self._is_inspected:
                raise TypeError(f"{type(self).__name__} needs a frame format")
            format = DEFAULT_FORMAT
        if format.waveform() != "single":
            raise ValueError(
                "a detector_block needs waveform=single: with OFDM, give your function as the "
                "detector of a receiver"
            )
        if rescale:
            format._require_points("rescale=True")
        _native.sign_unpacker(antennas)  # Refuses a bad number of antennas.
        item = (np.uint8, ((antennas + 3) // 4,)) if packed else (np.complex64, (antennas,))
        symbols = (np.complex64, (format.users(),))
        gr.sync_block.__init__(self, type(self).__name__, [item], [symbols])
        whole_pages(self, _BUFFER_ITEMS)
        self._shape = (antennas, format.users())
        self._format, self._packed = format, packed
        self._phasors: NDArray[np.complex64] | None = None
        self._position = 0  # Data vectors of this frame so far.
        self._rescales, self._gains = bool(rescale), np.ones(format.users(), np.float32)
        # Only QAM, with more than 3 bits a symbol, needs the right scale for its decisions.
        self._checks_energy = rescale is None and format.bits_per_symbol() > 3
        self._estimate_tags: tuple[Any, Any] = (None, None)
        self.h: NDArray[np.complex64] | None = None
        self.csi_info: dict[str, Any] = {}

    def in_sig(self) -> Any:
        if not self._is_inspected:
            return super().in_sig()
        (item,) = super().in_sig()
        formula = "(antennas + 3) // 4" if self._packed else "antennas"
        return port(self, "sinks", item.base, item.shape[0], {"antennas": formula})

    def out_sig(self) -> Any:
        if not self._is_inspected:
            return super().out_sig()
        users = self._shape[1]
        formulas = {
            n: f"{n}.users() if hasattr({n}, 'users') else {users}" for n in ("format", "frame")
        }
        return port(self, "sources", np.complex64, users, formulas)

    def prepare(self) -> None:
        """Does the work that is needed once per frame. By default it does nothing.

        The block calls this method at the start of each frame, once `self.h` and `self.csi_info`
        hold that frame's values.
        """

    def detect(self, y: NDArray[np.complex64]) -> ArrayLike:
        """Estimates the symbols in a piece of one frame. A subclass must override this method.

        Args:
            y: The received data, (T, M). T changes from call to call.

        Returns:
            The soft symbols, (T, K).
        """
        raise NotImplementedError(f"{type(self).__name__} must define detect(self, y)")

    def best_guess(self) -> NDArray[np.complex64]:
        """Returns the channel estimate at the scale of the true channel.

        Returns:
            `self.h` with its shrinkage corrected, as far as `self.csi_info` tells it, (M, K).
        """
        return _native.best_guess(*self._estimate_tags, self._shape[1])

    def _report_of(self, error: Exception) -> str:
        return "".join(traceback.format_exception(error)).rstrip()

    def _checked_detect(self, y: NDArray[np.complex64]) -> NDArray[Any]:
        result: Any = self.detect(y)
        # The block has no output for the variances and LLRs that may follow the soft symbols.
        has_statistics = isinstance(result, tuple) and len(as_array(result[0]).shape) == 2
        symbols = as_array(result[0] if has_statistics else result)
        shape = (len(y), self._shape[1])
        if symbols.shape != shape:
            raise ValueError(f"detect gave shape {symbols.shape}, not {shape}")
        return checked_result("detect", symbols, shape, "T, users") if self._rescales else symbols

    def _check_energy(self, symbols: NDArray[Any]) -> None:
        self._checks_energy = symbols.size < _MIN_CHECKED_SYMBOLS
        if self._checks_energy:
            return
        if not _MIN_ENERGY < (power := np.mean(abs(symbols) ** 2)) < _MAX_ENERGY:
            gr.logger(type(self).__name__).warn(
                f"the soft symbols have a mean energy of {power:.3g}, and the constellation has 1: "
                "give rescale=True, or rescale=False if that is meant"
            )

    def _restart(self) -> None:
        self.h = None

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        items, out = input_items[0], output_items[0]
        y = _native.unpack_signs(items, self._shape[0]) if self._packed else items
        frames: dict[int, dict[str, Any]] = {}
        for tag in self.get_tags_in_window(0, 0, len(out)):
            if (key := str(tag.key)) in ("frame_start", "csi", "csi_info", "carrier"):
                frames.setdefault(tag.offset - self.nitems_read(0), {})[key] = tag.value
        for start, end in itertools.pairwise(sorted({0, *frames, len(out)})):
            if self.h is None and start not in frames and self.nitems_read(0) > 0:
                out[start:end] = 0  # The block was connected within a frame, which probes skip.
                continue
            if start in frames or self.h is None:
                self._begin_frame(frames.get(start, {}))
            symbols = self._checked_detect(y[start:end])
            if self._checks_energy:
                self._check_energy(symbols)
            out[start:end] = symbols / self._gains * self._derotation(end - start)
        return len(out)

    def _derotation(self, count: int) -> Any:
        """The conjugate carrier phasors (count, K) of the next vectors, or 1 without frame_sync."""
        self._position += count
        return (
            1 if self._phasors is None else self._phasors[self._position - count :][:count].conj()
        )

    def _begin_frame(self, tags: dict[str, Any]) -> None:
        if "csi" not in tags:
            raise ValueError("a frame has no csi tag: put a channel_estimator before this block")
        self.h = np.array(pmt.c32vector_elements(tags["csi"]), np.complex64).reshape(self._shape)
        self.csi_info = pmt.to_python(tags["csi_info"]) if "csi_info" in tags else {}
        carrier = tags.get("carrier")
        self._phasors = (
            None
            if carrier is None
            else _native.data_turns(self._format, pmt.f32vector_elements(carrier))
        )
        self._position, self._estimate_tags = 0, (tags["csi"], tags.get("csi_info"))
        self.prepare()
        if self._rescales:
            gains = _native.monte_carlo_gains(
                *self._estimate_tags, self._format, self._checked_detect
            )
            self._gains = np.array(gains, np.float32)
