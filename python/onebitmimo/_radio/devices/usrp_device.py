# SPDX-License-Identifier: GPL-3.0-or-later
"""The Device for USRPs, with timed starts from a shared pulse per second (PPS)."""

import time
from typing import Any

from .device import Device, Range, warn_once
from .settings import Radio, is_external
from .usrp_time import set_time_at_pulse

# Channels start together on a timed command, which is sent this long before its time. It must reach
# the radio by then, and a longer time delays the start.
_COMMAND_LEAD_SECONDS = 0.3
# The PPS is rounded to the computer's nearest second. At a larger offset, two computers whose
# clocks differ by less than 0.25 s could round to different seconds.
_MAX_PPS_OFFSET_SECONDS = 0.25


def _check_supported(name: str, source: str, supported: list[str]) -> None:
    if supported and source not in supported:
        raise ValueError(f"{name}={source!r} is unknown to the radio: use {', '.join(supported)}")


class UsrpDevice(Device):
    """A radio behind gr-uhd."""

    def __init__(self, radio: Radio, receives: bool) -> None:
        super().__init__(radio, receives)
        self.width = len(radio.channels)
        self.ports = range(self.width)
        self.block = usrp = self._open()
        self._boards = range(usrp.get_num_mboards())
        radio.check_boards(len(self._boards))
        if len(self._boards) > 1 and not is_external(radio.clock_source):
            warn_once("the boards drift apart unless they share a reference: give clock_source")
        for board in self._boards:
            self._set_board(board)
        self._await_reference()
        self._set_rate()
        for port in self.ports if radio.antenna_port else ():
            usrp.set_antenna(radio.antenna_port, port)
            self._confirm_antenna(usrp.get_antenna(port), usrp.get_antennas(port))
        self.set_frequency(radio.frequency)
        self.set_gain_db(radio.gain_db)
        self._make_stream()
        self._confirm_rate(usrp.get_samp_rate())
        self._await_oscillators()
        if radio.time_source:
            self._set_time()

    def _open(self) -> Any:
        from gnuradio import uhd

        stream = uhd.stream_args(cpu_format="fc32", args="", channels=list(self.radio.channels))
        try:
            if self.receives:
                # False keeps the block from starting the stream, which `started` does.
                return uhd.usrp_source(self.radio.uhd, stream, False)
            return uhd.usrp_sink(self.radio.uhd, stream, "")
        except RuntimeError as error:
            raise self._translate_error(error, "cannot be opened") from None

    def _translate_error(self, error: RuntimeError, what: str) -> Exception:
        cause = " ".join(str(error).split())
        if "IndexError" in cause and "channel" in cause:
            return ValueError(f"the radio lacks one of the channels {self.radio.channels}: {cause}")
        return RuntimeError(f"the radio {self.radio.uhd!r} {what}: {cause}")

    def _set_board(self, board: int) -> None:
        usrp, radio = self.block, self.radio
        if radio.subdevice:
            try:
                usrp.set_subdev_spec(radio.subdevice, board)
            except RuntimeError as error:
                raise ValueError(f"subdevice={radio.subdevice!r} is refused: {error}") from None
            self._confirm_subdevice(usrp.get_subdev_spec(board))
        if radio.clock_source:
            _check_supported("clock_source", radio.clock_source, usrp.get_clock_sources(board))
            usrp.set_clock_source(radio.clock_source, board)
        if radio.time_source:
            _check_supported("time_source", radio.time_source, usrp.get_time_sources(board))
            usrp.set_time_source(radio.time_source, board)

    def _set_rate(self) -> None:
        try:
            self.block.set_samp_rate(self.radio.sample_rate)
        except RuntimeError as error:
            raise self._translate_error(error, "refuses the sample rate") from None

    def _make_stream(self) -> None:
        """Creates the stream before the time is set. gr-uhd keeps the stream for the run.

        On a B210, creating it can change the master clock rate, and with that the radio's time.
        """
        try:
            self.block.start()
            if not self.receives:
                self.block.stop()
        except RuntimeError as error:
            raise self._translate_error(error, "did not start") from None

    def _set_time(self) -> None:
        phase = set_time_at_pulse(self.block)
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

    def started(self) -> None:
        from gnuradio import uhd

        if self.receives:
            command = uhd.stream_cmd(uhd.stream_mode.STREAM_MODE_START_CONTINUOUS)
            command.stream_now = self.width == 1
            command.time_spec = self.block.get_time_now() + uhd.time_spec(_COMMAND_LEAD_SECONDS)
            self.block.issue_stream_cmd(command)

    def _frequency_ranges(self, port: int) -> list[Range]:
        limits = self.block.get_freq_range(port)
        return [(limits.start(), limits.stop())]

    def _tune(self, port: int, frequency: float) -> float:
        from gnuradio import uhd

        request = uhd.tune_request(frequency)
        if "driver=" in str(self.radio.uhd):
            # For a SoapySDR device, UHD would leave the tuning error to a digital mixer that may
            # not exist.
            request.dsp_freq_policy, request.dsp_freq = uhd.tune_request.POLICY_MANUAL, 0
        self.block.set_center_freq(request, port)
        return self.block.get_center_freq(port)

    def _gain_range(self, port: int) -> Range:
        limits = self.block.get_gain_range(port)
        return limits.start(), limits.stop()

    def _set_gain(self, port: int, gain_db: float) -> float | None:
        self.block.set_gain(gain_db, port)
        return self.block.get_gain(port)

    def _read_lock_sensors(self, sensor: str) -> list[bool]:
        usrp = self.block
        boards = [board for board in self._boards if sensor in usrp.get_mboard_sensor_names(board)]
        ports = [port for port in self.ports if sensor in usrp.get_sensor_names(port)]
        readings = [usrp.get_mboard_sensor(sensor, board) for board in boards]
        readings += [usrp.get_sensor(sensor, port) for port in ports]
        return [reading.to_bool() for reading in readings]
