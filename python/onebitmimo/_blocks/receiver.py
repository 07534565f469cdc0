# SPDX-License-Identifier: GPL-3.0-or-later
"""The `receiver` block: an ADC if the input needs one, followed by an iterative_receiver."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gnuradio import gr

from .. import _native
from .._custom.calling import Caller
from .._custom.estimate_statistics import EstimateStatistics
from .._custom.method import CustomMethod
from .._methods import Methods, check_option_names, named
from .._util import values
from .._util.method_options import MethodOptions
from .._util.types import Unpack
from .composed import chain_block


class receiver(chain_block):
    # This docstring is written by scripts/generate, from scripts/generators/block_help.yaml.
    """The receiver recovers the users' symbols from the antennas' samples, with ADCs, a channel
    estimator and a detector.

    It is the usual receiver of a simulated link. In each frame, it quantizes the samples, estimates
    the channel H from the pilots, and uses that estimate to separate the users' data.

    The default, the estimator "ls" with the detector "zf", is fast and is the receiver of the
    paper. "ep" with "ep" is slower, and makes far fewer errors with QAM or at a high SNR. The
    estimator and the detector may also be Python functions of your own, as in simulate().

    "The paper" means "Massive MIMO with 1-bit ADC" by Risi, Persson and Larsson (arXiv:1404.7736).

    Example: transmitter → channel → receiver → error_probe

    Input: Frames of pilots and data as the antennas received them. An item holds all M antennas, as
    complex samples or as packed signs.

    Output: Soft symbols, which are the estimates of the data symbols before any decision. An item
    is one complex value for each of the K users. With llr, a second output carries log-likelihood
    ratios (LLRs), ln(P(1) / P(0)), as a decoder needs them. An item is one float for each bit of
    each user's symbol, user by user and most significant bit first.

    Parameters:
    - format: The link's frame_format. All blocks of a link must use the same one.
    - antennas: The number of receive antennas, M.
    - estimator: The method that estimates the channel H from the pilots.
        - ls: least squares, as in the paper; needs at least as many pilots as users.
        - perfect: the true channel in place of an estimate; needs a simulated channel.
        - map: maximum a posteriori, the most probable channel given the signs, as in the paper
          (signs only, single carrier only).
        - blmmse: Bussgang linear minimum mean square error, the best linear channel estimate.
        - ep: expectation propagation, which iterates toward the channel's mean given the samples.
        - ep-spatial: ep with a prior across the antennas, learned from each frame or given (single
          carrier only, takes covariance).
    - detector: The method that recovers the users' symbols from the data. It can be changed while
      the flowgraph runs.
        - zf: zero forcing, a linear filter that cancels the other users, as in the paper (no more
          users than antennas).
        - mrc: maximal ratio combining, a linear filter that ignores other users, as in the paper.
        - bzf: Bussgang zero forcing, which also corrects for the gain of each antenna's ADC (no
          more users than antennas).
        - bmmse: Bussgang minimum mean square error, the best linear filter after the ADCs.
        - ep: expectation propagation, which iterates on the exact likelihood of the ADCs' output.
        - ml: maximum likelihood, which tries every symbol vector and outputs hard decisions (signs
          only, single carrier only, at most 65536 symbol vectors).
        - direct: fits its filter to the pilots, without an estimate (single carrier only).
    - refine: The number of passes of decision-directed estimation. Each pass treats the detected
      data as further pilots, estimates H again, and detects again.
    - adc_bits: The resolution of the block's analog-to-digital converters (ADCs). 1 keeps only the
      signs of I and Q, 2 to 8 give a uniform quantizer, and None leaves the samples unquantized.
    - packed: Whether the input is packed signs or complex samples. Packed signs are the output of
      1-bit ADCs, stored as 4 antennas per byte.
    - snr_db: The signal-to-noise ratio per user and antenna that the block assumes, in dB. None
      estimates it from each frame's pilots, which needs more pilots than users. With the estimator
      "perfect", None takes the channel's true SNR. It can be changed while the flowgraph runs.
    - channel_power: The mean of |H|^2, which signs alone cannot reveal. With one number, the block
      learns from the pilots how the users' powers differ. A list gives each user's power, and
      nothing is learned.
    - rms: With 2 to 8 bits, the RMS of one antenna's complex input, which sets the quantizer's
      step. None computes it from snr_db and channel_power, as the mean over pilots and data. It can
      be changed while the flowgraph runs.
    - llr: Whether the block has the second output, which carries LLRs.
    - sc16: Whether each input sample is two 16-bit integers, I and Q, as radios deliver them. That
      takes half the bytes of a complex float. Full scale, 32768, stands for 1.
    - unquantized_antennas: How many of the first antennas have no quantizer, which makes a
      mixed-ADC array. The others have adc_bits.
    - agc: The automatic gain control (AGC) of ADCs of 2 to 8 bits. "fixed" sets the step from rms.
      "frame" holds each frame, and sets the step from that frame's own RMS.
    - threads: The number of frames that the block works on at once, each in a thread of its own.
      The output does not depend on it. None divides the cores equally among the running receivers
      that have None. It matters only with OFDM, with refine, or with the detector ep or ml, since
      the block otherwise holds no frame.
    - covariance: For the estimator "ep-spatial", each user's covariance E[h h^H] across the
      antennas, as an array shaped (K, M, M), or (M, M) for all users. Its diagonal gives the users'
      powers. None learns it from each frame.
    - **options: Keywords for an estimator or detector that has settings of its own, which its
      description then names.

    Limits:
    - With adc_bits at 1, the block warns if its input comes from an ADC of several bits.
    - With 2 to 8 bits and a fixed step, the block needs either snr_db or rms.
    - A mixed-ADC array needs complex samples and built-in methods.
    - Packed signs and 16-bit samples need adc_bits to be 1.
    - The detector "direct" needs at least as many pilots as antennas. The estimator "perfect"
      cannot be combined with refine.
    - While the LLR output is connected, the block holds back up to 2048 vectors at a time.
    """

    def __init__(
        self,
        format: _native.frame_format,
        antennas: int,
        *,
        estimator: str | Callable[..., Any] = "ls",
        detector: str | Callable[..., Any] = "zf",
        refine: int = 0,
        adc_bits: int | None = 1,
        packed: bool = False,
        snr_db: float | None = None,
        channel_power: float | Sequence[float] = 1.0,
        rms: float | None = None,
        llr: bool = False,
        sc16: bool = False,
        unquantized_antennas: int = 0,
        agc: str = "fixed",
        threads: int | None = None,
        **options: Unpack[MethodOptions],
    ) -> None:
        check_option_names("receiver", options)
        if np.iterable(adc_bits):
            raise ValueError(
                f"adc_bits={adc_bits!r} must be one number, or None for no quantizer. For a mixed "
                "array, give unquantized_antennas as well"
            )
        self._adc = _native.adc_model(adc_bits)
        signs = self._adc.outputs_signs
        if unquantized_antennas and (packed or sc16):
            raise ValueError("unquantized_antennas need complex samples, and not packed or sc16")
        if llr:
            format._require_points("an output of LLRs")
        if packed and not signs:
            raise ValueError(f"packed signs have 1 bit, not adc_bits={adc_bits}: use packed=False")
        if sc16 and (packed or not signs):
            raise ValueError("sc16 samples need adc_bits=1, and are not packed signs")
        names = {
            "estimator": named("estimator", estimator),
            "detector": named("detector", detector),
        }
        methods = Methods.named(*names.values())
        self._callers = {
            role: Caller(role, name, name.function, format)
            for role, name in names.items()
            if isinstance(name, CustomMethod)
        }
        methods.require(self._adc)
        # A custom function overrides the built-in method's name, so "ls" and "zf" are placeholders.
        custom = {role: caller.for_block() for role, caller in self._callers.items()}
        self._stage = _native.custom_receiver(
            format,
            antennas,
            "ls" if "estimator" in custom else methods.estimator.name,
            custom.get("estimator"),
            "zf" if "detector" in custom else methods.detector.name,
            custom.get("detector"),
            refine,
            signs and not unquantized_antennas,
            [None] * antennas if self._adc.is_linear else adc_bits,
            snr_db,
            channel_power,
            0 if self._adc.is_linear else unquantized_antennas,
            threads,
            **options,
        )
        self._is_iterative = methods.iterative
        # The fraction of the FFT's bins in use, which is 1 for a single carrier.
        occupancy = format.subcarriers() / format.fft_size()
        if (covariance := options.get("covariance")) is not None:
            matrices = np.reshape(covariance, (-1, antennas, antennas))
            channel_power = float(np.mean(np.diagonal(matrices, axis1=1, axis2=2).real))
        self._signal_power = occupancy * format.users() * format._mean_symbol_energy()
        self._signal_power *= float(np.mean(channel_power))
        self._snr_db = snr_db
        self._uniform_quantizer = None
        self._has_agc = values.read("agc", agc, values.one_of(_native.agc_kinds())) == "frame"
        self._quantizer_that_follows_snr = None

        quantizers = []
        if signs and unquantized_antennas:
            quantizers = [
                _native.sign_quantizer(
                    antennas, packed=False, unquantized_antennas=unquantized_antennas
                )
            ]
        elif signs and not packed:
            quantizers = [_native.sign_quantizer(antennas, sc16=sc16)]
            quantizers[0]._warn_of_few_bit_input()
        elif self._adc.has_full_scale:
            level = self._input_rms(snr_db) if rms is None and not self._has_agc else rms
            quantizers = [
                _native.uniform_quantizer(
                    antennas,
                    self._adc.bits,
                    level,
                    unquantized_antennas=unquantized_antennas,
                    agc=agc,
                    format=format,
                )
            ]
            self._uniform_quantizer = quantizers[0]
            self._quantizer_that_follows_snr = (
                quantizers[0] if rms is None and not self._has_agc else None
            )
        super().__init__("receiver", [*quantizers, self._stage], outputs=2 if llr else 1)

        is_multi_bit = self._adc.has_full_scale
        ineffective = (
            {"rms": "it needs adc_bits from 2 to 8"} if rms is not None and not is_multi_bit else {}
        )
        if self._has_agc and not is_multi_bit:
            ineffective["agc"] = "it needs adc_bits from 2 to 8"
        elif self._has_agc and rms is not None:
            ineffective["rms"] = "agc=frame measures it"
        if unquantized_antennas and self._adc.is_linear:
            ineffective["unquantized_antennas"] = "it needs adc_bits from 1 to 8"
        # Such a detector (direct) is trained on the pilots, and uses no channel estimate.
        if methods.detector.without_estimate:
            given = {"estimator": methods.estimator.name != "ls"}
            if not self._quantizer_that_follows_snr:
                given |= {
                    "snr_db": snr_db is not None,
                    "channel_power": bool(np.any(np.not_equal(channel_power, 1))),
                }
            ineffective |= {
                key: methods.why_no_estimate for key, is_given in given.items() if is_given
            }
        for key, reason in ineffective.items():
            gr.logger("receiver").warn(f"{key} has no effect here: {reason}")

    def _accept_detectors_for_signs(self) -> None:
        """Lets set_detector accept detectors for a 1-bit ADC, which apply sign() themselves."""
        self._adc = _native.adc_model(1)

    def _leave_reports_to_caller(self) -> None:
        """Silences the log for a caller that gives the warnings and the custom errors itself."""
        if self._is_iterative or self._callers:
            self._stage.set_log_level("critical" if self._callers else "error")
        if self._uniform_quantizer:
            self._uniform_quantizer.set_log_level("error")
        for caller in self._callers.values():
            caller.logs = False

    def _measure_estimator(self, statistics: EstimateStatistics) -> None:
        """Calibrates a custom estimator on the `channel` tag, which must be the true channel."""
        if "estimator" in self._callers:
            self._callers["estimator"].statistics = statistics

    def _custom_error(self) -> BaseException | None:
        return next((caller.error for caller in self._callers.values() if caller.error), None)

    def _input_rms(self, snr_db: float | None) -> float:
        """The expected RMS at the ADC: sqrt(occupancy users mean|x|^2 channel_power + sigma^2)."""
        if snr_db is None:
            raise ValueError(
                "an ADC of 2 to 8 bits must know its input level: give rms or snr_db, or use "
                "agc=frame"
            )
        return math.sqrt(self._signal_power + 10 ** (-snr_db / 10))

    def set_snr_db(self, snr_db: float | None) -> None:
        """Sets the SNR that the block assumes, in dB, from the next frame on.

        None estimates it from the pilots.
        """
        if snr_db is not None:
            _native.check_snr_db(snr_db)
        level = self._input_rms(snr_db) if self._quantizer_that_follows_snr else None
        self._stage.set_snr_db(snr_db)
        if self._quantizer_that_follows_snr:
            self._quantizer_that_follows_snr.set_rms(level)
        self._snr_db = snr_db

    def set_rms(self, rms: float | None) -> None:
        """Sets the input level for which the ADCs of 2 to 8 bits choose their step.

        None computes it from the SNR that the block assumes.
        """
        if self._uniform_quantizer is None:
            raise ValueError(f"rms={rms} needs adc_bits from 2 to 8")
        if self._has_agc:
            raise ValueError(f"rms={rms} has no effect here: agc=frame measures it")
        self._uniform_quantizer.set_rms(self._input_rms(self._snr_db) if rms is None else rms)
        self._quantizer_that_follows_snr = self._uniform_quantizer if rms is None else None

    def set_detector(self, detector: str) -> None:
        """Changes to another built-in detector, from the next frame on."""
        if isinstance(name := named("detector", detector), CustomMethod):
            raise ValueError("a function of your own must be the detector from the start")
        _native.check_detector_serves(name, self._adc)
        self._stage.set_detector(name)
