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
from .._util.method_options import MethodOptions
from .._util.types import Unpack
from .composed import chain_block


class receiver(chain_block):
    """A whole receiver at the symbol rate: frames of samples in, soft symbols out.

    estimator, detector, refine, snr_db, channel_power: as in iterative_receiver. The first two may
    also be functions of your own, as in simulate.
    adc_bits: 1, 2 to 8, or None for no quantizer.
    packed: the input is packed signs already.
    rms: for 2 to 8 bits, the RMS of the input. None works it out from snr_db.
    llr: adds a second output with LLRs.
    sc16: the input is 16-bit integers, I and Q, of which the signs are taken.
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
        **options: Unpack[MethodOptions],
    ) -> None:
        check_option_names("receiver", options)
        self._adc = _native.adc_model(adc_bits)
        signs = self._adc.outputs_signs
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
            signs,
            adc_bits,
            snr_db,
            channel_power,
            **options,
        )
        self._is_iterative = methods.iterative
        # The fraction of the FFT's bins in use, which is 1 for a single carrier.
        occupancy = format.subcarriers() / format.fft_size()
        self._signal_power = occupancy * format.users() * float(np.mean(channel_power))
        self._agc_quantizer = None  # The uniform quantizer, if its RMS follows snr_db.

        quantizers = []
        if signs and not packed:
            quantizers = [_native.sign_quantizer(antennas, sc16=sc16)]
        elif self._adc.has_full_scale:
            level = self._input_rms(snr_db) if rms is None else rms
            quantizers = [_native.uniform_quantizer(antennas, self._adc.bits, level)]
            self._agc_quantizer = quantizers[0] if rms is None else None
        super().__init__("receiver", [*quantizers, self._stage], outputs=2 if llr else 1)

        is_multi_bit = self._adc.has_full_scale
        ineffective = (
            {"rms": "it needs adc_bits from 2 to 8"} if rms is not None and not is_multi_bit else {}
        )
        # Such a detector (direct) is trained on the pilots, and uses no channel estimate.
        if methods.detector.without_estimate:
            given = {"estimator": methods.estimator.name != "ls"}
            if not self._agc_quantizer:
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
        """Silences the log for a caller that reports frames_unsettled and custom errors itself."""
        if self._is_iterative or self._callers:
            self._stage.set_log_level("critical" if self._callers else "error")
        for caller in self._callers.values():
            caller.logs = False

    def _measure_estimator(self, statistics: EstimateStatistics) -> None:
        """Calibrates a custom estimator on the `channel` tag, which must be the true channel."""
        if "estimator" in self._callers:
            self._callers["estimator"].statistics = statistics

    def _custom_error(self) -> BaseException | None:
        return next((caller.error for caller in self._callers.values() if caller.error), None)

    def _input_rms(self, snr_db: float | None) -> float:
        """The expected RMS at the ADC: sqrt(occupancy * users * channel_power + sigma^2)."""
        if snr_db is None:
            raise ValueError("an ADC of 2 to 8 bits must know its input level: give rms or snr_db")
        return math.sqrt(self._signal_power + 10 ** (-snr_db / 10))

    def set_snr_db(self, snr_db: float | None) -> None:
        """Takes effect with the next frame."""
        if snr_db is not None:
            _native.check_snr_db(snr_db)
        level = self._input_rms(snr_db) if self._agc_quantizer else None
        self._stage.set_snr_db(snr_db)
        if self._agc_quantizer:
            self._agc_quantizer.set_rms(level)

    def set_detector(self, detector: str) -> None:
        """Any built-in detector that the constructor would take, from the next frame on."""
        if isinstance(name := named("detector", detector), CustomMethod):
            raise ValueError("a function of your own must be the detector from the start")
        _native.check_detector_serves(name, self._adc)
        self._stage.set_detector(name)
