# SPDX-License-Identifier: GPL-3.0-or-later
"""The child process that runs a radio's driver for `RadioProcess`.

It is sent ("measure", radio) perhaps, then ("open", (radio, receives)), then ("start", moment), and
as a transmitter perhaps ("stop", None). It reports ("measured", size), ("second_phase", phase),
("opened", tuning), ("started", None), ("progress", progress), ("warning", text),
("error", exception) and ("ended", None). It ends when the connection is closed.
"""

import contextlib
import ctypes
import os
import select
import signal
import socket
import threading
import time
import warnings
from multiprocessing.connection import Connection
from typing import Any

from gnuradio import blocks, gr

from ... import _native
from ..._blocks.buffers import whole_pages
from .device import Device, warn_once
from .feeder import feeder
from .pipe import pipe_sink, pipe_source
from .settings import Radio
from .soapy import connect_outputs
from .soapy_device import SoapyDevice
from .usrp_device import UsrpDevice

# For the flowgraph to stop, before the process exits by force. It is less than the parent's
# timeout for closing.
_STOP_TIMEOUT_SECONDS = 2.0
_REPORT_INTERVAL_SECONDS = 0.05  # A shorter one gives fresher counts, for more CPU time.
_LOCK_CHECK_SECONDS = 1  # A shorter one sees briefer losses of lock, but queries the radio more.


def _survive_aborts() -> None:
    """An unplugged USRP throws from a destructor, which aborts the process.

    With pause() as the handler of SIGABRT, only the aborting thread halts. The other threads
    still deliver their samples and counts.
    """
    libc = ctypes.CDLL(None)
    libc.signal(signal.SIGABRT, libc.pause)


def _wire_receiver(graph: gr.top_block, device: Device, samples: socket.socket) -> None:
    merge = _native.antenna_merge(len(device.ports))
    connect_outputs(graph, device, merge)
    graph.connect(merge, pipe_sink(samples, len(device.ports)))


def _wire_transmitter(graph: gr.top_block, device: Device, samples: socket.socket) -> feeder:
    streams = len(device.ports)
    source = pipe_source(samples, streams, device.tuning.sample_rate)
    split = blocks.vector_to_streams(gr.sizeof_gr_complex, streams)
    feed = feeder(device, lambda: source.samples if source.is_exhausted else None)
    graph.connect(source, split)
    for port in range(streams):
        graph.connect((whole_pages(split, device.buffer_samples(), port), port), (feed, port))
    feed.attach(graph)
    feed.logs_warnings = False  # The parent process warns, from the reports.
    return feed


def _supervise(
    control: Connection, device: Device, feed: feeder | None, ended: threading.Event
) -> None:
    """Reports until the flowgraph ends. Raises EOFError when the connection is closed."""
    is_locked, checked_at = True, time.monotonic()
    while not ended.is_set():
        if control.poll(_REPORT_INTERVAL_SECONDS) and control.recv()[0] == "stop" and feed:
            feed.stop_requested = True
        if feed:
            control.send(("progress", feed.progress()))
            if feed.fault():
                break
        if is_locked and time.monotonic() > checked_at + _LOCK_CHECK_SECONDS:
            is_locked, checked_at = not device.has_lost_reference_lock(), time.monotonic()
            if not is_locked:
                warn_once("the radio lost the lock to its reference clock during the run")
    if feed:
        control.send(("progress", feed.progress()))
        if feed.fault():
            raise RuntimeError(feed.fault())
        if warning := feed.tail_warning():
            warn_once(warning)


def device_class(radio: Radio) -> type[SoapyDevice] | type[UsrpDevice]:
    return UsrpDevice if radio.soapy is None else SoapyDevice


def _serve(control: Connection, samples: socket.socket) -> None:
    request, settings = control.recv()
    if request == "measure":
        control.send(("measured", device_class(settings).measure(settings)))
        _, settings = control.recv()
    radio, receives = settings
    device = device_class(radio)(radio, receives)
    graph, feed = gr.top_block(), None
    if receives:
        _wire_receiver(graph, device, samples)
    else:
        feed = _wire_transmitter(graph, device, samples)
    control.send(("second_phase", device.second_phase))
    control.send(("opened", device.tuning))
    _, moment = control.recv()
    if moment is not None:
        device.receive_from(moment)
    if feed:
        select.select([samples], [], [])  # A timed start must not come before the samples do.
        feed.start_time = device.prepare_start()
    ended = threading.Event()

    def wait() -> None:
        graph.wait()
        ended.set()

    graph.start()
    threading.Thread(target=wait, daemon=True).start()
    try:
        device.started()
        _survive_aborts()
        control.send(("started", None))
        _supervise(control, device, feed, ended)
    except Exception as error:
        _send_error(control, error)
    graph.stop()
    if not ended.wait(_STOP_TIMEOUT_SECONDS):
        os._exit(1)
    control.send(("ended", None))


def _send_error(control: Connection, error: Exception) -> None:
    kind = ValueError if isinstance(error, ValueError) else RuntimeError
    with contextlib.suppress(ConnectionError):  # The parent has closed the connection.
        control.send(("error", kind(str(error))))


def main(control_descriptor: int, samples_descriptor: int) -> None:
    control = Connection(control_descriptor)

    def forward(message: Warning | str, *_where: Any, **_more: Any) -> None:
        control.send(("warning", str(message)))

    warnings.showwarning = forward
    warnings.simplefilter("default", UserWarning)
    gr.logging().set_default_level(gr.log_levels.warn)
    try:
        _serve(control, socket.socket(fileno=samples_descriptor))
    except Exception as error:
        _send_error(control, error)
