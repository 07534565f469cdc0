# SPDX-License-Identifier: GPL-3.0-or-later
"""The Device for USRPs, with timed starts from a shared pulse per second (PPS)."""

import contextlib
import time
from typing import Any

from .device import Device, Range, offered_source, warn_once
from .settings import SOURCES, Radio, Size, is_shared
from .usrp_time import set_time_at_pulse, set_time_without_pulse, time_error

# Channels start together on a timed command, which is sent this long before its time. It must reach
# the radio by then, and a longer time delays the start.
_COMMAND_LEAD_SECONDS = 0.3
# A common start of several radios is given up if it is nearer, since the command could come late.
_MIN_COMMAND_LEAD_SECONDS = 0.1
_MAX_QUERY_SECONDS = 0.05  # The error of comparing the radio's time with the computer's.
# The PPS is rounded to the computer's nearest second. At a larger offset, two computers whose
# clocks differ by less than 0.25 s could round to different seconds.
_MAX_PPS_OFFSET_SECONDS = 0.25
# In Python, a range of UHD tells only its ends and the value nearest to a given one. A list of
# bandwidths is searched upwards by this factor, which must be finer than the list's steps.
_BANDWIDTH_SEARCH_FACTOR = 1.01


def _open(radio: Radio, receives: bool) -> Any:
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", args="", channels=list(radio.channels))
    try:
        # False keeps the source from starting the stream, which `started` does.
        usrp = (
            uhd.usrp_source(radio.uhd, stream, False)
            if receives
            else uhd.usrp_sink(radio.uhd, stream, "")
        )
    except RuntimeError as error:
        raise _translated(error, radio, "cannot be opened") from None
    for board in range(usrp.get_num_mboards()) if radio.subdevice else ():
        try:
            usrp.set_subdev_spec(radio.subdevice, board)
        except RuntimeError as error:
            raise ValueError(f"subdevice={radio.subdevice!r} is refused: {error}") from None
    return usrp


def _translated(error: RuntimeError, radio: Radio, what: str) -> Exception:
    cause = " ".join(str(error).split())
    if "IndexError" in cause and "channel" in cause:
        return ValueError(f"the radio lacks one of the channels {radio.channels}: {cause}")
    return RuntimeError(f"the radio {radio.uhd!r} {what}: {cause}")


class UsrpDevice(Device):
    """A radio behind gr-uhd."""

    def __init__(self, radio: Radio, receives: bool) -> None:
        super().__init__(radio, receives)
        self.width = len(radio.channels)
        self.ports = range(self.width)
        self._moment: float | None = None  # The Unix time at which reception is to begin.
        self.block = usrp = _open(radio, receives)
        self.boards = usrp.get_num_mboards()
        self._is_soapy = "driver=" in str(radio.uhd)  # A SoapySDR device, through uhd-soapysdr.
        radio.check_boards(self.boards)
        if not is_shared(radio.sources("clock_source", self.boards)):
            warn_once("the boards drift apart unless they share a reference: give clock_source")
        for board in range(self.boards) if radio.subdevice else ():
            self._confirm_subdevice(usrp.get_subdev_spec(board))
        _, time_sources = map(self._set_sources, SOURCES)
        self._await_reference()
        self._set_rate()
        for port in self.ports if radio.antenna_port else ():
            usrp.set_antenna(radio.antenna_port, port)
            self._confirm_antenna(usrp.get_antenna(port), usrp.get_antennas(port))
        self._set_front_end()
        self._make_stream()
        self._set_filter()
        self._confirm_rate(usrp.get_samp_rate())
        self._await_oscillators()
        if radio.time_source:
            self._set_time(time_sources)

    @staticmethod
    def measure(radio: Radio) -> Size:
        usrp = _open(radio, True)
        boards = usrp.get_num_mboards()
        return Size(sum(len(usrp.get_subdev_spec(b).split()) for b in range(boards)), boards)

    def _set_sources(self, name: str) -> list[str]:
        """Sets each board's clock_source or time_source, and returns the radio's names for them."""
        usrp, sources = self.block, list(self.radio.sources(name, self.boards))
        actual = [""] * self.boards
        for board, source in enumerate(sources):
            if source:
                sources[board] = offered_source(name, source, getattr(usrp, f"get_{name}s")(board))
                getattr(usrp, f"set_{name}")(sources[board], board)
            with contextlib.suppress(RuntimeError):
                actual[board] = getattr(usrp, f"get_{name}")(board)
        self._confirm_sources(name, sources, actual)
        return sources

    def _set_rate(self) -> None:
        try:
            self.block.set_samp_rate(self.radio.sample_rate)
        except RuntimeError as error:
            raise _translated(error, self.radio, "refuses the sample rate") from None

    def _make_stream(self) -> None:
        """Creates the stream before the time is set. gr-uhd keeps the stream for the run.

        On a B210, creating it can change the master clock rate. That changes the radio's time, and
        resets the analog filter, while UHD still reports the bandwidth that was set.
        """
        try:
            self.block.start()
            if not self.receives:
                self.block.stop()
        except RuntimeError as error:
            raise _translated(error, self.radio, "did not start") from None

    def _set_time(self, sources: list[str]) -> None:
        leaders = [board for board, source in enumerate(sources) if source != "mimo"]
        is_timed = self.radio.start_at is not None
        if not leaders:  # The board at the cable's other end is another radio, which sets the time.
            if is_timed and (error := time_error(self.block)) > 1:
                raise RuntimeError(
                    f"the time on the MIMO cable is {error:.0f} s off the Unix time, so start_at "
                    "cannot be kept: name both boards in uhd, or start the other one first"
                )
        elif [sources[board] for board in leaders] == ["none"] and (
            self.boards > 1 or not is_timed
        ):
            set_time_without_pulse(self.block, leaders[0])
            self.second_phase = 0.0
        else:
            self._set_time_at_pulse(leaders[0])

    def _set_time_at_pulse(self, board: int) -> None:
        self.second_phase = phase = set_time_at_pulse(self.block, board)
        if self.radio.start_at is not None and abs(phase) > _MAX_PPS_OFFSET_SECONDS:
            warn_once(
                f"the pulse per second comes {phase % 1:.2f} s after this computer's second, which "
                f"is near the half second. A computer whose clock differs by "
                f"{0.5 - abs(phase):.2f} s may start its user a whole second apart from this one: "
                "take the pulse from GPS, or set the computers' clocks by the pulse"
            )

    def prepare_start(self) -> float | None:
        from gnuradio import uhd

        start = self.radio.start_at
        if self.receives or (start is None and self.width == 1):
            return None
        now = self.block.get_time_now().get_real_secs()
        if start is None:
            start = now + _COMMAND_LEAD_SECONDS
        elif start < now + _COMMAND_LEAD_SECONDS:
            raise RuntimeError(
                f"start_at={start:.12g} passed while the radio was starting, so nothing was sent: "
                "choose a later time"
            )
        self.block.set_start_time(uhd.time_spec(start))
        return time.monotonic() + start - now

    def receive_from(self, moment: float) -> None:
        if self.width > 1 or self.radio.time_source:
            self._moment = moment
        else:
            super().receive_from(moment)

    def _start_time(self) -> Any:
        from gnuradio import uhd

        now = self.block.get_time_now()
        wait = 0 if self._moment is None else self._moment - time.time()
        if wait < _MIN_COMMAND_LEAD_SECONDS:
            return now + uhd.time_spec(_COMMAND_LEAD_SECONDS)
        start = now.get_real_secs() + wait
        if self.radio.time_source and abs(start - round(start)) < _MAX_QUERY_SECONDS:
            start = float(round(start))  # Radios that share a pulse then start on the same sample.
        return uhd.time_spec(start)

    def started(self) -> None:
        from gnuradio import uhd

        if self.receives:
            command = uhd.stream_cmd(uhd.stream_mode.STREAM_MODE_START_CONTINUOUS)
            command.stream_now = self.width == 1 and self._moment is None
            command.time_spec = self._start_time()
            self.block.issue_stream_cmd(command)

    def _frequency_ranges(self, port: int) -> list[Range]:
        limits = self.block.get_freq_range(port)
        return [(limits.start(), limits.stop())]

    def _tune(self, port: int, frequency: float) -> float:
        from gnuradio import uhd

        request = uhd.tune_request(frequency)
        if self._is_soapy:
            # For a SoapySDR device, UHD would leave the tuning error to a digital mixer that may
            # not exist.
            request.dsp_freq_policy, request.dsp_freq = uhd.tune_request.POLICY_MANUAL, 0
        self.block.set_center_freq(request, port)
        return self.block.get_center_freq(port)

    def _tune_with_offset(self, port: int, frequency: float) -> tuple[float, float]:
        from gnuradio import uhd

        request = uhd.tune_request(frequency, self.radio.lo_offset)
        result = self.block.set_center_freq(request, port)
        if not self._is_soapy:
            return self.block.get_center_freq(port), result.actual_rf_freq
        # A SoapySDR device adds its digital shift to the LO, whereas UHD's receiver subtracts it.
        request.dsp_freq_policy = uhd.tune_request.POLICY_MANUAL
        request.dsp_freq = frequency - result.actual_rf_freq
        result = self.block.set_center_freq(request, port)
        return result.actual_rf_freq + result.actual_dsp_freq, result.actual_rf_freq

    def _bandwidths(self, port: int, wanted: float) -> list[Range]:
        limits = self.block.get_bandwidth_range(port)
        probe = wanted
        while probe < limits.stop() and limits.clip(probe) < wanted:
            probe *= _BANDWIDTH_SEARCH_FACTOR
        return [(value, value) for value in (limits.start(), limits.clip(probe), limits.stop())]

    def _set_bandwidth(self, port: int, bandwidth: float) -> None:
        self.block.set_bandwidth(bandwidth, port)

    def _read_bandwidth(self, port: int) -> float:
        return self.block.get_bandwidth(port)

    def _set_agc(self, port: int, on: bool) -> bool | None:
        try:
            self.block.set_rx_agc(on, port)
        except RuntimeError:  # An X310, for one, has none.
            return False
        return None  # UHD has no call that reads it.

    def _gain_range(self, port: int) -> Range:
        limits = self.block.get_gain_range(port)
        return limits.start(), limits.stop()

    def _set_gain(self, port: int, gain_db: float) -> float | None:
        self.block.set_gain(gain_db, port)
        return self.block.get_gain(port)

    def _read_lock_sensors(self, sensor: str, board: int | None = None) -> list[bool]:
        usrp = self.block
        boards, ports = (range(self.boards), self.ports) if board is None else ([board], range(0))
        readings = [
            usrp.get_mboard_sensor(sensor, b)
            for b in boards
            if sensor in usrp.get_mboard_sensor_names(b)
        ]
        readings += [
            usrp.get_sensor(sensor, p) for p in ports if sensor in usrp.get_sensor_names(p)
        ]
        return [reading.to_bool() for reading in readings]
