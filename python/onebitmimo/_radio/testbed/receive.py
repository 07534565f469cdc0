# SPDX-License-Identifier: GPL-3.0-or-later
"""`receive`: decodes the frames of a recording or a radio, and diagnoses what went wrong.

`air` has the settings that both ends agree on. Frames carry either payloads, which are the users'
bytes, or test data, which is known to the receiver. In the result, user_offset is each user's
carrier frequency offset, and frames_unsettled counts the frames in which an iteration did not
converge.
"""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, cast

from gnuradio import gr

from ... import _native
from ..._blocks.python_block import scoped_graph
from ..._blocks.running import run_to_end
from ..._custom.method import CustomMethod
from ..._methods import NUMBER_OPTIONS, Methods, exact_likelihood_names
from ..._scenario.given_arrays import GivenArray
from ..._scenario.key_help import lists_flags
from ..._scenario.scenario import KEYS, read_value
from ..._simulation.runner import convergence
from ..._simulation.runner.tally import Tally
from ..._util import values
from ..._util.types import PathText, Unpack
from ..._util.warning import warn
from ..devices.radio_process import RadioFailure
from ..diagnosis.examination import Examination
from ..diagnosis.tuning import KnownTuning
from ..link import packets
from ..link.payload_sink import payload_sink
from ..link.settings import AIR_VERSIONS, AirSettings
from ..reception.aligner import AUTO, antenna_aligner
from ..reception.receiver import SIGN_RATES, radio_receiver
from ..recordings.source import recording_source
from .channel_sink import channel_sink
from .common import Reporter, as_list, open_radio_input
from .error_rates import without_users
from .flags import METHOD_KEYS, RADIO_ONLY, RECEIVE, Flags, helps
from .keywords import ReceiveKeywords
from .results import Received, return_or_raise

Recording = PathText | Sequence[PathText] | None
_MAX_THREADS = 1024  # As in the receiver blocks.


def _source(recording: Recording, flags: Flags) -> recording_source | None:
    files = as_list(recording)
    if flags.radio.is_chosen == bool(files):
        raise ValueError("say where the samples come from: give a recording, --soapy or --uhd")
    if not files:
        return None
    flags.refuse(RADIO_ONLY, "with a recording")
    antennas = flags.read("antennas", values.count_from(1))
    return recording_source(files, datatype=flags.get("datatype"), antennas=antennas)


def _settings(flags: Flags, source: recording_source | None) -> AirSettings:
    """The air interface from the recording's metadata, overridden by the flags."""
    stored = source.field("onebitmimo:frame") if source else None
    if not isinstance(stored, dict):
        return AirSettings.of(flags)
    if stored.get("version") not in AIR_VERSIONS:
        raise ValueError("the recording's frames are of a newer format: update gr-onebitmimo")
    stored = {"waveform": "single", "code": "none", "null_dc": False} | stored
    parsed = AirSettings.read(flags)
    for key, value in parsed.items():
        if stored.get(key, value) != value:
            warn(f"the recording says {key}={stored[key]}; using {value}")
    if (parsed.get("waveform", stored["waveform"]) == "single") != (stored["waveform"] == "single"):
        return AirSettings.of(flags)
    return AirSettings.of(stored | flags)


def _receiver_options(
    flags: Flags, source: recording_source | None, air: AirSettings
) -> dict[str, Any]:
    options = {key: read_value(key, flags.get(key, KEYS[key].default)) for key in METHOD_KEYS}
    if any(isinstance(method, CustomMethod) for method in options.values()):
        raise ValueError("receive takes only built-in methods: put your own behind a frame_sync")
    options |= {key: read_value(key, flags.get(key, None)) for key in NUMBER_OPTIONS}
    options["sign_rate"] = flags.read("sign_rate", values.one_of(SIGN_RATES), "sample")
    if air.is_ofdm and options["sign_rate"] == "symbol":
        warn("OFDM has no matched filter, so sign_rate=symbol is the same as sample")
        options["sign_rate"] = "sample"
    if source and source.holds_signs() and options["sign_rate"] != "sample":
        raise ValueError(
            "the recording holds signs, taken at the sample rate: use sign_rate=sample"
        )
    methods = Methods.named(options["estimator"], options["detector"])
    if methods.why_no_estimate and "estimator" in flags:
        warn(f"estimator has no effect here: {methods.why_no_estimate}")
    if methods.exact_likelihood and options["sign_rate"] == "sample" and not air.is_ofdm:
        warn(
            f"{exact_likelihood_names()} take a second sign behind the matched filter, which loses "
            "more than they gain. Use sign_rate=symbol, or linear methods."
        )
    return options


def _whole_samples(text: Any) -> int:
    if (samples := values.number_in(-(2**24), 2**24)(text)) % 1:
        warn(f"antenna_delays are whole samples: using {round(samples)} for {text}")
    return round(samples)


def _payload_sink(air: AirSettings, out: PathText | None, overwrite: bool) -> payload_sink | None:
    """None if the frames are too short for a packet, and no bytes are asked for."""
    try:
        packets.Layout(air.format(), air.code)
    except ValueError:
        if out is None:
            return None
    sink = payload_sink(air.format(), out, overwrite=overwrite, code=air.code)
    sink._leave_reports_to_caller()
    return sink


class _Reception:
    """One run of `receive`: call `wire`, `run` and `result` in that order."""

    def __init__(
        self, recording: Recording, swap_iq: bool, flags: Flags, reporter: Reporter
    ) -> None:
        self._flags, self._swap_iq, self._reporter = flags, swap_iq, reporter
        self.files = contextlib.ExitStack()
        self._source = _source(recording, flags)
        self._air = _settings(flags, self._source)
        self._options = _receiver_options(flags, self._source, self._air)
        covariance = read_value("covariance", flags.get("covariance", None))
        self._covariances = GivenArray.of(covariance).values if covariance else None
        self._frames = flags.read("frames", values.count_from(1))
        self._threads = flags.read("threads", values.count_from(1, _MAX_THREADS))
        self._is_auto = str(flags.get("antenna_delays")).lower() == AUTO
        reader = values.list_of(_whole_samples)
        self._delays = [] if self._is_auto else list(flags.read("antenna_delays", reader, ()))

    def wire(
        self,
        graph: scoped_graph,
        out: PathText | None,
        save_channels: PathText | None,
        overwrite: bool,
    ) -> None:
        air, frames, format = self._air, self._frames, self._air.format()
        self._probe = _native.error_probe(
            format, max_symbols=frames and min(frames * format.data_vectors() * air.users, 2**62)
        )
        self._probe.set_log_level("error")  # The frames may carry payloads, and no test data.
        self._radio_input = None
        self._has_noted_lag = False
        self._channels = None
        if save_channels is not None:
            methods = Methods.named(self._options["estimator"], self._options["detector"])
            if reason := methods.why_no_estimate:
                raise ValueError(f"save_channels has nothing to store: {reason}")
            self._channels = channel_sink(format, save_channels, overwrite, frames)
            self.files.callback(self._channels.close)
        if self._source:
            samples, self._antennas = self._source, self._source.antennas()
        else:
            self._radio_input = open_radio_input(graph, self._flags, self._reporter)
            samples, self._antennas = self._radio_input.output, self._radio_input.antennas
        self._payload_sink = _payload_sink(air, out, overwrite)
        is_coded = self._payload_sink is not None and air.code != "none"
        self._decoder = _native.decoder(format, air.code) if is_coded else None
        self._receiver = radio_receiver(
            format,
            self._antennas,
            **air.pulse,
            **self._options,
            covariance=self._covariances,
            llr=is_coded,
            swap_iq=self._swap_iq,
            antenna_delays=self._delays,
            threads=self._threads,
        )
        graph.at_exit.callback(self._receiver.disconnect_all)
        self._receiver._average_over_whole_run()
        holds_signs = bool(self._source and self._source.holds_signs())
        self._exam = Examination(
            air,
            self._antennas,
            self._tuning(),
            delays=None if self._is_auto else self._delays,
            swap_iq=self._swap_iq,
            holds_signs=holds_signs,
        )
        self._aligner = None
        if self._is_auto:  # Outside the receiver, so that the excerpt is aligned too.
            self._aligner = antenna_aligner(air, self._antennas, swap_iq=self._swap_iq)
            graph.connect(samples, self._aligner.inlet, self._aligner)
            samples = self._aligner
        graph.connect(samples, self._receiver, self._probe)
        graph.connect(self._receiver, self._exam.symbol_sink)
        for sink in self._exam.sample_sinks:
            graph.connect(samples, sink)
        if self._channels:
            graph.connect(self._receiver, self._channels)
        if self._decoder:
            graph.connect((self._receiver, 1), self._decoder, self._payload_sink)
        elif self._payload_sink:
            graph.connect(self._receiver, _native.demapper(format), self._payload_sink)

    def _tuning(self) -> KnownTuning:
        if self._radio_input:
            return KnownTuning(self._radio_input.sample_rate, self._radio_input.tuning.frequency)
        return KnownTuning.of(self._flags, self._source)

    def _frames_received(self) -> int:
        return self._probe.frames() + self._probe.frames_skipped()

    def _has_all_frames(self) -> bool:
        return bool(self._frames) and self._frames_received() >= self._frames

    def run(self, graph: gr.top_block) -> str:
        """Returns why the radio failed, if it did."""
        sinks = (self._probe, self._decoder, self._payload_sink, self._channels, self._aligner)
        parts = [self._receiver, *filter(None, sinks)]
        parts += [self._exam.symbol_sink, *self._exam.sample_sinks]
        source, radio_input = self._source, self._radio_input

        def tick() -> None:
            total: int | None
            remark = self._receiver.summary()
            if source:
                done, total = source.nitems_written(0), source.samples()
            elif radio_input:
                done, total = radio_input.output.samples, radio_input.samples
                if self._has_all_frames():
                    radio_input.end_after(done)
                if (lag := radio_input.output.lag).is_behind():
                    remark = f"{lag.largest:.1f} s behind the radio; {remark}"
                    if not self._has_noted_lag:
                        self._reporter.note("The receiver is falling behind the radio.")
                    self._has_noted_lag = True
            self._reporter.progress(done, total, remark)

        if source:
            run_to_end(graph, parts, tick)
            if source.fault():
                raise ValueError(source.fault())
        elif radio_input:
            try:
                radio_input.run(parts, tick)
            except RadioFailure as error:
                return "" if self._has_all_frames() else str(error)
        return ""

    def result(self) -> dict[str, Any]:
        air, status, frames = self._air, self._receiver.status(), self._frames_received()
        # Errors mean something only against test data.
        tally = Tally.of_errors(self._probe, air.users) if self._probe.frames() else Tally()
        result = {"frame": air.stored(), "antennas": self._antennas, **self._options}
        result |= tally.error_fields() | status
        if tally.frames:  # Each user's rates cover only the frames in which it was sending.
            result["user_ser"] = [self._probe.symbol_tally(k).rate() for k in range(air.users)]
            result["user_ber"] = [self._probe.bit_tally(k).rate() for k in range(air.users)]
        if self._radio_input:
            result |= self._radio_input.report()
            result["seconds_behind"] = self._radio_input.output.lag.largest
        result |= {"frames": frames, "frames_unsettled": self._receiver.frames_unsettled()}
        if self._source and self._source.holds_signs():
            result["antenna_level_db"] = None
        has_bytes = self._probe.frames_skipped() > 0
        result["payloads"] = (
            self._payload_sink.report() if self._payload_sink and has_bytes else None
        )
        self._exam.measure(result)
        if tally.frames and result["users_out_of_range"]:
            result |= without_users(self._probe, air.users, result["users_out_of_range"])
        if self._channels:
            self._channels.save()
        aligner = self._aligner
        delays = aligner.delays() if aligner else self._delays
        given = {"antenna_delays": delays or [0] * self._antennas, "realignments": []}
        result |= aligner.status() if aligner else given
        if aligner and aligner.note():
            self._reporter.note(aligner.note())
        self._reporter.result(result)
        return result

    def warnings(self, result: Mapping[str, Any]) -> Iterator[str]:
        if self._radio_input and (lag := self._radio_input.output.lag).is_behind():
            yield (
                f"the receiver fell {lag.description()}. A radio drops the samples that its "
                "buffers cannot hold, and their frames are lost. Use a lower sample rate, faster "
                "methods or more cores, or run `record` and then `receive` its recording"
            )
        if count := result["frames_unsettled"]:
            yield convergence.warning(count, result["frames_found"])
        if self._covariances is not None and (text := self._receiver._active_warning()):
            yield text
        if self._aligner:
            yield from self._aligner.warnings(bool(result["frames_found"]))
        yield from self._exam.warnings()
        if self._payload_sink:
            yield from self._payload_sink._warnings()
        if self._probe.frames() and (count := self._probe.frames_skipped()):
            yield (
                f"{count:,} of the {result['frames']:,} frames carry a payload of at least one "
                "user, and the others test data. The error rates cover only the others, and "
                "their packets count as damaged"
            )

    def was_interrupted(self) -> bool:
        return bool(self._radio_input and self._radio_input.was_interrupted)

    def why_bytes_are_missing(self, result: Mapping[str, Any], out: PathText | None) -> str:
        if self._payload_sink and result["payloads"] is not None:
            cut_off = [user for user, count in enumerate(result["user_frames_silent"]) if count]
            if result["users_out_of_range"]:  # Their interference can hide anyone's frames.
                cut_off = list(range(self._air.users))
            test_frames = self._probe.frames()
            return self._payload_sink._missing(
                lambda user: self._exam.why_packets_fail(user, test_frames), cut_off
            )
        return "the frames carry test data, so there are no bytes to write" if out else ""

    def why_no_frame(self) -> str:
        cause = self._exam.why_no_frame()
        if "datatype" in self._flags and "antennas" not in self._flags:
            cause += " If the raw files hold several channels interleaved, give --antennas."
        return f"no frame was found, so there is no error rate. {cause}"


def run(
    recording: Recording,
    out: PathText | None,
    swap_iq: bool,
    save_channels: PathText | None,
    overwrite: bool,
    given: Mapping[str, Any],
    reporter: Reporter,
) -> dict[str, Any]:
    reception = _Reception(recording, swap_iq, Flags(RECEIVE, given), reporter)
    with reception.files:
        with scoped_graph() as graph:
            reception.wire(graph, out, save_channels, overwrite)
            failure = reception.run(graph)
        result = reception.result()
    if not failure and not result["frames_found"]:
        failure = reception.why_no_frame()
    failure = failure or reception.why_bytes_are_missing(result, out)
    for text in reception.warnings(result):
        if text.lower() not in failure.lower():
            warn(text)
    return return_or_raise(result, failure, reception.was_interrupted())


@lists_flags(helps(RECEIVE))
def receive(
    recording: Recording = None,
    *,
    out: PathText | None = None,
    swap_iq: bool = False,
    overwrite: bool = False,
    save_channels: PathText | None = None,
    **flags: Unpack[ReceiveKeywords],
) -> Received:
    """Finds and decodes the frames in a recording, or in the samples of a radio.

    The receiver synchronizes to the frames, estimates the channel and detects the symbols. If the
    frames carry test data, it counts the errors. If they carry payloads, it recovers each user's
    bytes. A recording from `record()` or `transmit()` stores the frames' settings, such as `users`.
    For a radio or any other recording, give the same settings as the transmitter has. The arguments
    are the flags of `onebitmimo receive`.

    Args:
        recording: The recording to decode, as one file or a list of files. The formats are in
            docs/guides/captures.md. None receives from the radio that `soapy` or `uhd` names.
        out: A folder for the users' payloads, which become `user0.bin`, `user1.bin` and so on.
        swap_iq: Whether to swap I and Q, which corrects a mirrored spectrum.
        overwrite: Whether existing output files may be replaced.
        save_channels: A .npy, .npz, .h5 or .mat file for the channel estimate of each frame.
            `simulate()` takes this file as its `channel`.
        **flags: The settings of the frames, the receiver and the radio.

    Returns:
        A dictionary with the fields that `onebitmimo receive --json` prints. The main ones are
        `frames_found`, and for test data the error rates `ser` and `ber`. The diagnostics of each
        user and antenna are explained in docs/guides/diagnostics.md.

    Raises:
        ValueError: A setting or a file is invalid.
        RuntimeError: The radio did not start, or gave no samples.
        RunFailed: The radio failed later, no frame was found, or bytes of a payload are missing.
            The exception's `result` holds the diagnostics.
        KeyboardInterrupt: Ctrl-C was pressed, and the radio has been stopped cleanly. This
            exception has a `result` too.

    Warns:
        UserWarning: The diagnostics show a problem, such as a faulty antenna, or a user that
            is out of range in time or frequency.

    Example:
        Send two messages over a simulated radio link, and read the second user's.

        >>> from pathlib import Path
        >>> from gnuradio import onebitmimo
        >>> link = {"antennas": 32, "users": 2, "pilots": 64, "snr_db": 10}
        >>> _ = onebitmimo.record("messages", payload=[b"Hello", b"world"], **link)
        >>> result = onebitmimo.receive("messages", out="received")
        >>> Path("received/user1.bin").read_bytes()
        b'world'

    Note:
        `estimator` and `detector` must be built-in methods. To use a function of your own, build a
        flowgraph that has it behind a `frame_sync` block.
    """
    return cast(Received, run(recording, out, swap_iq, save_channels, overwrite, flags, Reporter()))
