# SPDX-License-Identifier: GPL-3.0-or-later
"""SoapySDR devices with any number of channels. GRC's own blocks allow two."""

import warnings
from collections.abc import Sequence

from gnuradio import blocks, gr

from ..._blocks.buffers import whole_pages
from ..._blocks.composed import composed_block
from ..._util import values
from .device import Device
from .feeder import feeder
from .receive_timeout import receive_watchdog
from .settings import Radio, checked_frequency, checked_gain
from .soapy_device import SoapyDevice


def _try_starting(radio: Radio, receives: bool) -> None:
    """Starts the radio once outside a flowgraph, since a failed start inside would hang it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The real opening repeats the warnings.
        trial = SoapyDevice(radio, receives)
    try:
        trial.block.start()
        trial.block.stop()
    except RuntimeError as error:
        raise RuntimeError(f"the radio {radio.soapy!r} did not start: {error}") from None


def connect_outputs(graph: gr.hier_block2, device: Device, sink: gr.basic_block) -> None:
    """Connects a receiver's chosen channels to `sink`, and drops the others."""
    for port in range(device.width):
        whole_pages(device.block, device.buffer_samples(), port)
        if port in device.ports:
            graph.connect((device.block, port), (sink, device.ports.index(port)))
        else:
            graph.connect((device.block, port), blocks.null_sink(gr.sizeof_gr_complex))


class _soapy_block(composed_block):
    _receives: bool

    def __init__(
        self,
        device: str,
        channels: int,
        sample_rate: float,
        frequency: float,
        gain_db: float = 0,
        *,
        antenna_port: str = "",
        clock_source: str = "",
        time_source: str = "",
        subdevice: str = "",
        channel_list: Sequence[int] | None = None,
        bandwidth: float = 0,
        lo_offset: float = 0,
    ) -> None:
        count = values.read("channels", channels, values.count_from(1))
        radio = Radio(
            soapy=device,
            sample_rate=sample_rate,
            frequency=frequency,
            gain_db=gain_db,
            antenna_port=antenna_port,
            clock_source=clock_source,
            time_source=time_source,
            subdevice=subdevice,
            channels=channel_list,
            bandwidth=bandwidth,
            lo_offset=lo_offset,
        ).checked(count)
        _try_starting(radio, self._receives)
        self._device = SoapyDevice(radio, self._receives)
        self._wire(gr.io_signature(count, count, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0))

    def _wire(self, streams: gr.io_signature, no_ports: gr.io_signature) -> None:
        raise NotImplementedError

    def sample_rate(self) -> float:
        """The sample rate that the device chose, in samples per second."""
        return self._device.tuning.sample_rate

    def frequency(self) -> float:
        """The carrier frequency that the device reports, in Hz."""
        return self._device.tuning.frequency

    def gain_db(self) -> float:
        """The gain that the device reports, in dB."""
        return self._device.tuning.gain_db

    def bandwidth(self) -> float | None:
        """The analog bandwidth that the device reports, in Hz, or None if it reports none."""
        return self._device.tuning.bandwidth

    def lo_offset(self) -> float:
        """How far the device's local oscillator is from the carrier frequency, in Hz."""
        return self._device.tuning.lo_offset

    def set_frequency(self, frequency: float) -> None:
        """Tunes all channels to this carrier frequency, in Hz."""
        self._device.set_frequency(checked_frequency(frequency))

    def set_gain_db(self, gain_db: float) -> None:
        """Sets the gain of all channels, in dB."""
        self._device.set_gain_db(checked_gain(gain_db))


class soapy_source(_soapy_block):
    # This docstring is written by scripts/generate, from scripts/generators/block_help.yaml.
    """The soapy_source receives samples from a SoapySDR radio with any number of channels.

    The block reads the settings back from the device, and waits for the lock to an external clock.
    GNU Radio's own Soapy blocks offer at most two channels in GRC.

    It turns the device's automatic gain control (AGC) off.

    Example: soapy_source → antenna_merge → radio_receiver → dashboard

    Output: One stream of complex samples for each channel.

    Parameters:
    - device: SoapySDR's device arguments, which must name the driver, as in driver=lime.
    - channels: The number of the device's channels to use. All get the same settings.
    - sample_rate: The sample rate in samples per second.
    - frequency: The carrier frequency in Hz. It can be changed while the flowgraph runs.
    - gain_db: The radio's gain in dB. It can be changed while the flowgraph runs.
    - antenna_port: The name of the antenna connector to use. If it is empty, the device chooses.
    - clock_source: The source of the reference clock, such as "external". If it is empty, the
      device chooses.
    - time_source: The source of the device's time, such as "external". If it is empty, the device
      chooses.
    - subdevice: SoapySDR's frontend mapping, which assigns radio front ends to channels. It may be
      empty.
    - channel_list: The device's channel for each port of the block, such as [0, 2]. None counts up
      from 0.
    - bandwidth: The bandwidth of the radio's analog filter in Hz. 0 takes the sample rate plus
      twice the LO offset.
    - lo_offset: How far to tune the local oscillator (LO) from the carrier, in Hz, which moves its
      leakage out of the signal. The radio shifts the signal back digitally, and one that cannot is
      refused.

    Limits:
    - The block refuses a frequency that the device cannot tune to.
    - If the device delivers no samples for 10 s, the run ends with a fault.
    """

    _receives = True

    def _wire(self, streams: gr.io_signature, no_ports: gr.io_signature) -> None:
        watchdog = receive_watchdog(self._device)
        composed_block.__init__(self, "soapy_source", no_ports, streams, [watchdog])
        connect_outputs(self, self._device, watchdog)
        for port in range(streams.max_streams()):
            self.connect((watchdog, port), (self, port))


class soapy_sink(_soapy_block):
    # This docstring is written by scripts/generate, from scripts/generators/block_help.yaml.
    """The soapy_sink transmits samples through a SoapySDR radio with any number of channels.

    The block reads the settings back from the device, and waits for the lock to an external clock.
    GNU Radio's own Soapy blocks offer at most two channels in GRC.

    When the input ends, the block sends up to about a second of zeros, since some drivers pass on
    only whole blocks. It keeps the flowgraph running until the radio has had time to send them.

    Example: transmitter → radio_transmitter → soapy_sink

    Input: One stream of complex samples for each channel.

    Parameters:
    - device: SoapySDR's device arguments, which must name the driver, as in driver=lime.
    - channels: The number of the device's channels to use. All get the same settings.
    - sample_rate: The sample rate in samples per second.
    - frequency: The carrier frequency in Hz. It can be changed while the flowgraph runs.
    - gain_db: The radio's gain in dB. It can be changed while the flowgraph runs.
    - antenna_port: The name of the antenna connector to use. If it is empty, the device chooses.
    - clock_source: The source of the reference clock, such as "external". If it is empty, the
      device chooses.
    - time_source: The source of the device's time, such as "external". If it is empty, the device
      chooses.
    - subdevice: SoapySDR's frontend mapping, which assigns radio front ends to channels. It may be
      empty.
    - channel_list: The device's channel for each port of the block, such as [0, 2]. None counts up
      from 0.
    - bandwidth: The bandwidth of the radio's analog filter in Hz. 0 takes the sample rate plus
      twice the LO offset.
    - lo_offset: How far to tune the local oscillator (LO) from the carrier, in Hz, which moves its
      leakage out of the signal. The radio shifts the signal back digitally, and one that cannot is
      refused.

    Limits:
    - The block refuses a frequency or a gain that the device does not offer.
    - Stopping the flowgraph before the input ends discards the samples that the radio still holds.
    """

    _receives = False

    def _wire(self, streams: gr.io_signature, no_ports: gr.io_signature) -> None:
        # The upstream blocks' buffers are too short to bridge the feeder's pauses.
        buffers = [
            whole_pages(blocks.copy(gr.sizeof_gr_complex), self._device.buffer_samples())
            for _ in range(streams.max_streams())
        ]

        def input_length() -> int | None:
            ended = (buffer for buffer in buffers if buffer.detail().done())
            return min((buffer.nitems_written(0) for buffer in ended), default=None)

        feed = feeder(self._device, input_length)
        composed_block.__init__(self, "soapy_sink", streams, no_ports, [feed])
        feed.attach(self)
        for port, buffer in enumerate(buffers):
            self.connect((self, port), buffer, (feed, port))
