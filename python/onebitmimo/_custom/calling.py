# SPDX-License-Identifier: GPL-3.0-or-later
"""The adapter between the C++ receiver and a custom estimator or detector.

A custom method is a user's Python function. For a single carrier, with M antennas, K users, N
pilot vectors and D data vectors, the calls are

    estimator(y (N, M), pilot_symbols (N, K), info) -> H (M, K)
    detector(y (D, M), H (M, K), info) -> soft symbols (D, K)

With OFDM the same call is made for each of the S subcarriers. A function with the attribute
`wideband` is instead called once, with the time-domain samples and with a subcarrier axis in its
other arrays.

A bare result is one without error statistics. Unless the function's attribute `rescale` is False,
its gain is estimated, so that the function may return any scale:

    H, in a simulation   by EstimateStatistics, against the true channel
    H, otherwise         by the C++ receiver, against its built-in linear estimate from the same
                         pilots (least squares or Bussgang LMMSE)
    soft symbols         by the C++ receiver, blindly, from y, H and the constellation

An estimator gives its own statistics as an error variance, or as `csi_info`: a dict that describes
the channel state information by its gain, its error variance and the like.
"""

import contextvars
import dataclasses
import math
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from .. import _native
from . import results
from .estimate_statistics import EstimateStatistics
from .results import Returned

Complexes = NDArray[np.complex64]

_FALLBACK_WARNING = (
    "this estimator returns a bare h, and a receiver has no true channel to measure it against. "
    "As a fallback, h gets the scale and the error variance of the linear estimate: return "
    "(h, error_variance) or (h, csi_info) to give your own"
)

# Lets a custom function run a link of its own, without waiting for the lock that its caller holds.
# It is never reset: each thread has its own value, and a block calls from its own scheduler thread.
is_in_custom_function = contextvars.ContextVar("is_in_custom_function", default=False)


@dataclasses.dataclass(frozen=True)
class FrameInfo:
    """What the receiver knows about the current frame.

    An estimator or detector of your own gets this object as its third argument, `info`.
    `info["frame"]` is the same as `info.frame`. The shapes below are for M antennas, K users and N
    pilot vectors. For the calls and what they return, see docs/reference/custom-methods.md.

    Attributes:
        noise_variance: The variance sigma^2 of the complex noise before the ADC, including any
            dither. It is given or estimated, as `receiver_snr_db` says.
        error_variance: For a detector, the error variance of one entry of the channel estimate `h`,
            as far as that error acts as noise. For an estimator it is None.
        channel_power: The mean of `|H|^2` that the receiver assumes.
        points: The points of the constellation, indexed by their labels. It is empty for
            Gaussian symbols.
        adc_bits: The resolution of the ADCs, from 1 to 8, or None for unquantized samples.
        frame: The frame's number. Seed any random numbers with it, so that the results of a sweep
            do not depend on which worker runs the frame.
        pilot_symbols: The pilots X that were sent, (N, K).
        pilot_samples: The ADCs' output y for the pilots, (N, M).
        format: The link's `frame_format`.
        subcarrier: With OFDM, the subcarrier that this call is for, where 0 is the lowest. It is
            None for a single carrier, and for a function that gets all subcarriers at once.

    Example:
        Regularize zero forcing with the noise variance.

        >>> import numpy as np
        >>> from gnuradio import onebitmimo
        >>> def regularized_zf(y, h, info):
        ...     gram = h.conj().T @ h + info.noise_variance * np.eye(h.shape[1])
        ...     return y @ np.linalg.solve(gram, h.conj().T).T
        >>> result = onebitmimo.simulate(antennas=32, users=4, snr_db=0, detector=regularized_zf)
        >>> print(f"{result['ser']:.2f}")
        0.02

    Note:
        In a simulation, `info.format.data_labels` and `data_symbols` give the data that was sent. A
        real receiver does not know the data, so a fair method does not call them.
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


def traceback_of(error: BaseException) -> str:
    """The error's traceback without the frames of this package, so that it starts in user code."""
    inner = error.__traceback__
    while inner and inner.tb_frame.f_globals.get("__package__") == __package__:
        inner = inner.tb_next
    return "".join(traceback.format_exception(type(error), error, inner)).rstrip()


class Caller:
    """Calls a function for a block, in the scheduler's thread, and stores any error in `error`."""

    def __init__(
        self, role: str, name: str, function: Callable[..., Any], format: _native.frame_format
    ) -> None:
        self._role, self._name, self._function = role, name, function
        self._format, self._points = format, np.array(format.points(), np.complex64)
        self.error: BaseException | None = None
        self.logs = True  # Whether the function's exceptions also go to GNU Radio's log.
        self.statistics: EstimateStatistics | None = None  # Only set in a simulation.
        self._wideband = self._attribute("wideband", False)
        self._rescale = self._attribute("rescale", True)
        self._has_logged_fallback = False

    def _attribute(self, name: str, default: bool) -> bool:
        """An attribute of the function, or of the one that a functools.partial wraps."""
        inner = getattr(getattr(self._function, "func", None), name, default)
        return bool(getattr(self._function, name, inner))

    def for_block(
        self, rescale: bool | None = None, wideband: bool | None = None
    ) -> tuple[Callable[..., Any], bool, bool]:
        """(callable, rescale, wideband) for `_native`. An argument overrides the attribute."""
        self._wideband = self._wideband if wideband is None else wideband
        self._rescale = self._rescale if rescale is None else rescale
        return self, self._rescale, self._wideband

    def __call__(
        self, y: Complexes, matrix: Complexes, native_info: _native.frame_info
    ) -> Returned:
        """`matrix` is H for a detector, and the pilot symbols for an estimator.

        With OFDM, the C++ receiver stacks the subcarriers along the rows, in two orders. H has
        antenna m of subcarrier s in row s M + m. Symbols, and `y` unless the function is wideband,
        have subcarrier s of OFDM symbol i in row i S + s. The result is stacked likewise.
        """
        returned = self._call_for_frame(y, matrix, native_info)
        returned.values = returned.values.reshape(-1, self._format.users())
        if self._role == "detector" or returned.csi_info:
            return returned
        if not self.statistics:
            if not self._has_logged_fallback:
                gr.logger(self._name).warn(_FALLBACK_WARNING)
            self._has_logged_fallback = True
            return returned
        # Gives a bare estimate the scale and error variances measured against the true channel.
        try:
            truth = native_info.true_channel()
            return self.statistics.add_to(
                returned, truth, native_info.frame, len(matrix), self._rescale
            )
        except BaseException as error:
            # add_to() may first run the function on earlier frames, to calibrate it. A failure
            # there is stored like one in this frame.
            self.error = error
            raise

    def _call_for_frame(
        self, y: Complexes, matrix: Complexes, native_info: _native.frame_info
    ) -> Returned:
        info = FrameInfo(
            native_info.noise_variance,
            None if math.isnan(native_info.error_variance) else native_info.error_variance,
            native_info.channel_power,
            self._points.copy(),
            native_info.adc_bits or None,
            native_info.frame,
            native_info.pilot_symbols(),
            native_info.pilot_samples(),
            self._format,
        )
        if self._format.waveform() == "single":
            return self._call_narrowband(y, matrix, info)
        subcarriers, users = self._format.subcarriers(), self._format.users()
        detects, antennas = self._role == "detector", y.shape[1]
        pilots = info.pilot_symbols.reshape(-1, subcarriers, users)
        matrices = matrix.reshape(subcarriers, antennas, users) if detects else pilots
        if self._wideband:
            symbols = len(y) // (self._format.fft_size() + self._format.prefix())
            shape = (symbols, subcarriers, users) if detects else (subcarriers, antennas, users)
            axes = "symbols, subcarriers, users" if detects else "subcarriers, antennas, users"
            info = dataclasses.replace(info, pilot_symbols=pilots)
            return self._checked_call(y, matrices, info, shape, axes)
        per_subcarrier = [
            self._call_narrowband(
                y[subcarrier::subcarriers].copy(),
                (matrices[subcarrier] if detects else pilots[:, subcarrier]).copy(),
                dataclasses.replace(
                    info,
                    pilot_symbols=pilots[:, subcarrier],
                    pilot_samples=info.pilot_samples[subcarrier::subcarriers],
                    subcarrier=subcarrier,
                ),
            )
            for subcarrier in range(subcarriers)
        ]
        if (
            len({(not r.csi_info, np.ndim(r.variances), np.ndim(r.llrs)) for r in per_subcarrier})
            > 1
        ):
            raise self._refusal(
                info, f"your {self._role} {self._name} returned statistics on some subcarriers only"
            )
        if detects:
            return results.joined_detections(per_subcarrier, self._format.waveform() == "dft-ofdm")
        return results.joined_estimates(per_subcarrier)

    def _call_narrowband(self, y: Complexes, matrix: Complexes, info: FrameInfo) -> Returned:
        """One call for a single carrier, or for one subcarrier."""
        users = self._format.users()
        if self._role == "detector":
            return self._checked_call(y, matrix, info, (len(y), users), "channel uses, users")
        return self._checked_call(y, matrix, info, (y.shape[1], users), "antennas, users")

    def _checked_call(
        self, y: Complexes, matrix: Complexes, info: FrameInfo, shape: tuple[int, ...], axes: str
    ) -> Returned:
        name = f"in frame {info.frame}, your {self._role} {self._name}"
        is_in_custom_function.set(True)
        try:
            result = self._function(y, matrix, info)
        except BaseException as error:
            self.error, report = error, f"{name} failed:\n{traceback_of(error)}"
            error.__dict__["custom_traceback"] = report
            if self.logs:
                gr.logger(self._name).error(report)
            raise RuntimeError(f"{name} raised {type(error).__name__}: {error}") from None
        name = f"your {self._role} {self._name}"
        try:
            if self._role == "estimator":
                return results.checked_estimate(name, result, shape, axes)
            bits = self._format.bits_per_symbol()
            return results.checked_detection(name, result, shape, axes, bits)
        except ValueError as error:
            raise self._refusal(info, str(error)) from None

    def _refusal(self, info: FrameInfo, reason: str) -> BaseException:
        """Stores and returns the error for an invalid result."""
        self.error = ValueError(f"in frame {info.frame}, {reason}")
        return self.error
