# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens the radio that the command line names."""

import dataclasses
import math
import time
from typing import Any

from .._experiments import values
from .soapy import checked_tuning, soapy_sink, soapy_source

_PPS_SECONDS = 1.2  # Long enough to see a pulse.


@dataclasses.dataclass(frozen=True)
class Radio:
    soapy: str | None = None
    uhd: str | None = None
    sample_rate: Any = None
    frequency: Any = None
    gain_db: Any = 0
    antenna_port: str = ""
    clock_source: str = ""
    time_source: str = ""
    start_at: Any = None

    @property
    def is_chosen(self) -> bool:
        return self.soapy is not None or self.uhd is not None

    def open(self, channels: int, *, receives: bool) -> tuple[Any, float]:
        """The block, and the sample rate that the device chose."""
        if self.soapy is not None and self.uhd is not None:
            raise ValueError("soapy and uhd each name a radio: give one of them")
        if self.sample_rate is None or self.frequency is None:
            raise ValueError("a radio needs sample_rate and frequency, like 1e6 and 2.45e9")
        if self.start_at is not None and (self.uhd is None or not self.time_source):
            raise ValueError("start_at needs uhd, and a time_source such as external")
        tuning = checked_tuning(self.sample_rate, self.frequency, self.gain_db)
        if self.soapy is None:
            block = self._usrp(channels, receives, *tuning)
            return block, block.get_samp_rate()
        block = (soapy_source if receives else soapy_sink)(
            self.soapy,
            channels,
            *tuning,
            antenna_port=self.antenna_port,
            clock_source=self.clock_source,
            time_source=self.time_source,
        )
        return block, block.sample_rate()

    def _usrp(
        self, channels: int, receives: bool, rate: float, frequency: float, gain_db: float
    ) -> Any:
        from gnuradio import uhd

        start = None
        if self.start_at is not None:
            start = values.read("start_at", self.start_at, values.number_in(time.time(), math.inf))
        stream = uhd.stream_args(cpu_format="fc32", args="", channels=list(range(channels)))
        usrp = (
            uhd.usrp_source(self.uhd, stream) if receives else uhd.usrp_sink(self.uhd, stream, "")
        )
        for board in range(usrp.get_num_mboards()):
            if self.clock_source:
                usrp.set_clock_source(self.clock_source, board)
            if self.time_source:
                usrp.set_time_source(self.time_source, board)
        usrp.set_samp_rate(rate)
        if self.time_source:
            _set_time_at_pulse(usrp, uhd)
        for channel in range(channels):
            usrp.set_center_freq(frequency, channel)
            usrp.set_gain(gain_db, channel)
            if self.antenna_port:
                usrp.set_antenna(self.antenna_port, channel)
        if start is not None:
            usrp.set_start_time(uhd.time_spec(start))
        return usrp


def _set_time_at_pulse(usrp: Any, uhd: Any) -> None:
    """Gives all boards this computer's second, counted from the pulse that they share."""
    last, deadline = usrp.get_time_last_pps().get_real_secs(), time.monotonic() + _PPS_SECONDS
    while usrp.get_time_last_pps().get_real_secs() == last:
        if time.monotonic() > deadline:
            raise RuntimeError(
                "the radio sees no pulse per second: check time_source and the cable"
            )
        time.sleep(0.01)
    usrp.set_time_next_pps(uhd.time_spec(round(time.time()) + 1.0))
    time.sleep(_PPS_SECONDS)
