# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulates the channel and the radios' impairments at the sample rate.

With x_k the stream of user k, and L the samples in a symbol (sps, or with OFDM fft_size):

    u_k[n] = x_k(n / (1 + e) - tau_k) exp(j (2 pi (f + f_k) n / L + phi_k[n]))
    y_m[n] = g_m (sum_k sum_l h_mk[l] u_k[n - l] + w_m[n]) + d_m

    e       sampling frequency offset (SFO): 1e-6 clock_drift_ppm
    tau_k   timing offset: delay + user_delays[k]
    f, f_k  carrier frequency offset (CFO): frequency_offset and user_offsets[k]
    phi_k   Wiener phase noise, whose steps have the variance phase_noise[k]^2 / L
    h, w    the fading taps and the white Gaussian noise of the channel block
    g_m     0 for a dead antenna, and otherwise 1
    d_m     DC offset: dc times the signal's RMS, with a random phase

The samples in `drops` are then removed. IQ imbalance is not modeled. The input is K streams, and
the output is vectors of M antennas.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ... import _native
from ..._blocks.composed import composed_block
from ..._util import values
from ..._util.warning import warn
from . import impairments
from .transmitter import pulse

_MULTIPATH_DEFAULTS = {"taps": None, "delay_profile": "equal", "delay_spread": 1.5}
# Keeps the frame of the inner channel block within frame_format's range.
_MAX_FRAME_SAMPLES = 10**8
# The channel block has multipath only with an OFDM format, so the stream is passed to it as symbols
# of this many samples, without a prefix.
_MULTIPATH_BLOCK = 16


def _per_user(name: str, given: Sequence[float] | None, users: int, limit: float) -> list[float]:
    if given is not None and len(given) != users:
        raise ValueError(f"{name} has {len(given)} values: give one for each of the {users} users")
    reader = values.number_in(-limit, limit)
    return [values.read(name, value, reader) for value in ([0] * users if given is None else given)]


def _max_path_delay(users: int, channel: Mapping[str, Any]) -> float:
    """The delay of the last multipath tap, in samples."""
    axis = str(channel.get("matrix_axis", "none")).lower()
    if axis == "subcarriers":
        raise ValueError("a radio channel convolves the stream, so it needs taps, not subcarriers")
    if axis == "taps" and np.ndim(channel.get("matrices", ())) > 2:
        return float(np.shape(channel["matrices"])[-3] - 1)
    taps, profile, spread = (
        channel.get(key, default) for key, default in _MULTIPATH_DEFAULTS.items()
    )
    return _native.longest_delay(users, taps, profile, spread, ())


def _fading(
    format: _native.frame_format,
    antennas: int,
    sps: int,
    has_multipath: bool,
    given: Mapping[str, Any],
) -> tuple[_native.channel, int]:
    """The channel block for a stream, and the samples by which it delays all paths.

    The block's frame format only sets how long one H lasts, so that format has no pilots.
    """
    # Tags start each frame. The nominal length is doubled, since an SFO or a delay can lengthen a
    # frame, and a time-varying channel must cover all of it.
    length = min(2 * sps * _native.air_framer.frame_symbols(format), _MAX_FRAME_SAMPLES)
    options = {**given, "doppler": given.get("doppler", 0) / (sps * format.fft_size())}
    grid: dict[str, Any] = {}
    if has_multipath or options.get("matrix_axis") == "taps":
        length //= _MULTIPATH_BLOCK
        grid = {"waveform": "ofdm", "fft_size": _MULTIPATH_BLOCK, "prefix": 0}
    stream = _native.frame_format(format.users(), 0, length, seed=format.seed(), **grid)
    # The SNR of 0 dB is a placeholder, until set_snr_db is called.
    channel = _native.channel(stream, antennas, 0, **options)
    channel._end_frames_at_tags()
    return channel, channel._use_sinc_interpolation()


class radio_channel(composed_block):
    # This docstring is written by scripts/generate, from scripts/generators/block_help.yaml.
    """The radio_channel simulates the air and the imperfections of real radios, to test a radio
    link without hardware.

    It works at the sample rate. Each frame gets a new Rayleigh fading channel. The block can add
    multipath, delays, carrier and sampling frequency offsets, phase noise, a DC offset, dead
    antennas and lost samples.

    Example: transmitter → radio_transmitter → radio_channel → radio_receiver → error_probe

    Input: One stream of complex samples for each of the K users, from a radio_transmitter.

    Output: The received samples. An item is one complex sample for each of the M antennas. There
    are no tags, so the receiver has to find the frames, as with a radio.

    Parameters:
    - format: The link's frame_format. All blocks of a link must use the same one.
    - antennas: The number of receive antennas, M.
    - snr_db: The signal-to-noise ratio per user and antenna, in dB. It holds after the matched
      filter, or with OFDM on one subcarrier. It can be changed while the flowgraph runs.
    - sps: The number of samples per symbol, from 2 to 64. It must be the same at both ends of the
      link. OFDM ignores it.
    - roll_off: The roll-off factor of the root-raised-cosine pulse, from 0.1 to 1. It must be the
      same at both ends of the link. OFDM ignores it.
    - frequency_offset: The carrier frequency offset (CFO) that all users share. It is a fraction of
      the symbol rate, or with OFDM a number of subcarrier spacings.
    - user_offsets: A list of each user's further CFO, in the same unit as frequency_offset. None
      adds nothing.
    - delay: The delay that all users share, in samples. It may have a fraction.
    - user_delays: A list of each user's further delay, in samples. They may have fractions. None
      adds nothing.
    - clock_drift_ppm: The sampling frequency offset (SFO), in parts per million. It is positive if
      a symbol takes more samples than it should.
    - dc: The magnitude of the DC offset, divided by the RMS of an antenna's signal. Each antenna
      gets a random phase.
    - dead_antennas: A list of the antennas that give nothing but DC, counted from 0.
    - drops: A list with a pair (first sample, number of samples) for each loss of samples, as in a
      radio's overflow.
    - phase_noise: The RMS change of a user's phase during one symbol, in radians. With OFDM, it is
      the change during one OFDM symbol without its prefix. Give one number, or a list with one for
      each user.
    - gains_db: A list with a power gain in dB for each user, as for users at different distances.
      None gives all 0 dB.
    - delay_profile: The power delay profile of the multipath, for any waveform. "equal" gives all
      paths the same mean power, and "exponential" lets it decay with the delay. "tdl-a", "tdl-b"
      and "tdl-c" are the tapped delay lines of 3GPP TR 38.901, whose delays are fractions of a
      sample.
    - taps: The number of paths, one sample apart, of the profiles "equal" and "exponential". None
      gives "equal" one path, and "exponential" all paths down to -30 dB.
    - delay_spread: The RMS delay spread in samples, for all profiles but "equal".
    - **channel: Further keywords of channel, such as model.

    Limits:
    - IQ imbalance is not modeled.
    """

    def __init__(
        self,
        format: _native.frame_format,
        antennas: int,
        snr_db: float = 0,
        *,
        sps: int = 4,
        roll_off: float = 0.35,
        frequency_offset: float = 0,
        user_offsets: Sequence[float] | None = None,
        delay: float = 0,
        user_delays: Sequence[float] | None = None,
        clock_drift_ppm: float = 0,
        dc: float = 0,
        dead_antennas: Sequence[int] = (),
        drops: Sequence[tuple[int, int]] = (),
        phase_noise: float | Sequence[float] = 0,
        **channel: Any,
    ) -> None:
        users, is_ofdm = format.users(), format.waveform() != "single"
        # `energy` is that of a unit symbol after the transmitter's scaling to the DAC's range.
        if is_ofdm:
            sps, energy = 1, _native.ofdm_air_gain(format) ** 2
        else:
            energy = float(np.sum(pulse(format, sps, roll_off) ** 2))
        symbol_samples, self._transmit_energy_db = sps * format.fft_size(), 10 * math.log10(energy)

        max_cfo = format.fft_size() / 2
        cfo = values.read("frequency_offset", frequency_offset, values.number_in(-max_cfo, max_cfo))
        user_cfos = _per_user("user_offsets", user_offsets, users, max_cfo)
        delay = values.read("delay", delay, values.number_in(0, 1e7))
        max_user_delay = max(1e3, symbol_samples)
        delays = np.add(
            _per_user("user_delays", user_delays, users, max_user_delay),
            _per_user("timing_offsets", channel.pop("timing_offsets", None), users, max_user_delay),
        ).tolist()
        sfo_ppm = values.read("clock_drift_ppm", clock_drift_ppm, values.number_in(-1e4, 1e4))
        given_steps = np.ravel(phase_noise).tolist()
        phase_steps = _per_user(
            "phase_noise",
            given_steps * users if len(given_steps) == 1 else given_steps,
            users,
            math.pi,
        )
        if min(phase_steps) < 0:
            raise ValueError(f"phase_noise={min(phase_steps)} is out of range: use 0 to pi")

        max_path_delay = _max_path_delay(users, channel)
        self._channel, channel_delay = _fading(format, antennas, sps, max_path_delay > 0, channel)
        self.set_snr_db(snr_db)
        if is_ofdm and (span := max_path_delay + max(delays) - min(delays)) > format.prefix():
            warn(
                "delays exceed the cyclic prefix: multipath and the users' delays span "
                f"{span:.4g} samples, and prefix={format.prefix()}"
            )
        inputs = gr.io_signature(users, users, gr.sizeof_gr_complex)
        super().__init__("radio_channel", inputs, self._channel.output_signature(), [self._channel])

        merge = _native.antenna_merge(users)
        for k in range(users):
            user_delay = delay + delays[k] - min(0, *delays)
            if is_ofdm and (sfo_ppm or any(value % 1 for value in (delay, *delays))):
                chain, tag_advance = impairments.ofdm_timing(user_delay, sfo_ppm)
            else:
                chain, tag_advance = impairments.timing(user_delay, sfo_ppm), 0
            chain.append(
                rotator := blocks.rotator_cc(2 * math.pi * (cfo + user_cfos[k]) / symbol_samples)
            )
            rotator.declare_sample_delay(tag_advance + channel_delay)
            if delays.index(max(delays)) != k:  # H changes when the last user's frame does.
                rotator.set_tag_propagation_policy(gr.TPP_DONT)
            if phase_steps[k]:
                chain.append(blocks.multiply_cc())
                phase_source = impairments.wiener_phase_noise(
                    phase_steps[k] / math.sqrt(symbol_samples), format.seed(), k
                )
                self.connect(*phase_source, (chain[-1], 1))
            self.connect((self, k), *chain, (merge, k))

        rms = math.sqrt(users * energy * format.subcarriers() / symbol_samples)
        dc_offset = values.read("dc", dc, values.number_in(0, 1e3)) * rms
        receiver_faults = impairments.receiver_faults(
            antennas, dc_offset, dead_antennas, drops, format.seed()
        )
        self.connect(merge, self._channel, *receiver_faults, self)

    def set_snr_db(self, snr_db: float) -> None:
        """Sets the SNR per user and antenna, in dB, from the next frame on."""
        self._channel.set_snr_db(snr_db - self._transmit_energy_db)
