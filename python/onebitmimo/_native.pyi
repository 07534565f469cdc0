# Made by scripts/generate from the compiled module.
import collections.abc
import numpy.typing
from ._util.method_options import MethodOptions
from ._util.types import Unpack
from gnuradio import gr
import numpy
import typing
__all__: list[str] = ['adc_model', 'air_framer', 'antenna_merge', 'best_guess', 'bit_probe', 'bit_source', 'channel', 'channel_estimator', 'channel_models', 'check_detector_serves', 'check_estimator_serves', 'check_snr_db', 'code_table', 'combiner', 'custom_entry', 'custom_estimator', 'custom_receiver', 'data_turns', 'decoder', 'delay_profiles', 'demapper', 'detect', 'detector_table', 'encoder', 'error_probe', 'error_tally', 'estimate_channel', 'estimate_probe', 'estimator_table', 'find_headers', 'found_header', 'frame_format', 'frame_info', 'frame_sync', 'framer', 'front_end', 'information_probe', 'iterative_receiver', 'linear_detectors', 'longest_delay', 'ls_filter', 'method', 'method_option', 'modulations', 'monte_carlo_gains', 'ofdm_air_gain', 'ofdm_demodulate', 'ofdm_modulate', 'pack_signs', 'pilot_kinds', 'preamble_matches', 'pulse_taps', 'sign_quantizer', 'sign_unpacker', 'simd_target', 'simd_targets', 'snapshot_probe', 'stream_block', 'uniform_quantizer', 'unpack_signs', 'user_source', 'version', 'waveforms']
class adc_model:
    """
    The ADC on I and on Q: no quantizer, the sign, or a uniform quantizer.
    """
    def __init__(self, adc_bits: int | None) -> None:
        ...
    @property
    def bits(self) -> int:
        """
        0 without a quantizer, 1 for the sign, or 2 to 8.
        """
    @property
    def has_full_scale(self) -> bool:
        """
        Whether the step must be set for an input level.
        """
    @property
    def is_linear(self) -> bool:
        """
        Whether there is no quantizer.
        """
    @property
    def outputs_signs(self) -> bool:
        """
        Whether the output is +-1 +-j.
        """
    @property
    def preserves_amplitude(self) -> bool:
        """
        Whether the output's power shows the input's.
        """
class air_framer(stream_block, gr.block, gr.basic_block):
    """
    Puts a preamble and a header before each frame, and a closing header after the last. With OFDM it also adds a trailer, fades the symbols into each other, and sets their level, so its output is ready for a radio.
    
    format: a frame_format, which all blocks of a link share.
    test_data: whether the frames hold seeded test data. Receivers count errors only then.
    """
    @staticmethod
    def frame_symbols(format: frame_format) -> int:
        ...
    def __init__(self, format: frame_format, *, test_data: bool = True) -> None:
        ...
class antenna_merge(stream_block, gr.block, gr.basic_block):
    """
    One stream an antenna in, vectors out. A tag that is equal on several inputs comes out once; Streams to Vector would repeat it. If a branch brings its frames later than another, a warning names it, and the frames follow the earliest branch.
    
    antennas: the number of inputs.
    packed: whether each input is the byte of a one-antenna Sign Quantizer, which makes the output packed signs.
    sc16: whether a sample is two 16-bit integers, I and Q, as radios deliver it. That halves the bytes. Full scale, 32768, stands for 1.
    """
    def __init__(self, antennas: int, *, packed: bool = False, sc16: bool = False) -> None:
        ...
class bit_probe(stream_block, gr.block, gr.basic_block):
    def __init__(self, arg0: frame_format, arg1: int) -> None:
        ...
    def tallies(self) -> tuple[error_tally, error_tally]:
        ...
class channel(stream_block, gr.block, gr.basic_block):
    """
    Symbols in, H x + n out. Each frame gets its own H, in the tag "channel", and its noise variance, in the tag "channel_noise". With OFDM the stream is convolved with the channel's paths, and the tag holds the H of each subcarrier.
    
    format: a frame_format, which all blocks of a link share.
    antennas: receive antennas, M.
    snr_db: per user and antenna. The complex noise variance is 10^(-SNR/10), whatever the number of users. A new value takes effect with the next frame.
    model: rayleigh has independent entries; rician adds a line of sight; exponential correlates the antennas; local_scattering has rays around a direction, on a line of antennas.
    k_factor_db: for rician, the power of the line of sight over that of the rest.
    correlation: for exponential, that of neighbouring antennas.
    angular_spread_deg: for local_scattering, the standard deviation of the rays' angles.
    doppler: the largest Doppler shift over the symbol rate. Above 0, H ages within a frame, and the tag holds it at the frame's first item.
    gains_db: a power gain for each user, or None.
    matrices: channels in place of a model, shaped (antennas, users) or (frames, antennas, users), and cycled frame by frame.
    packed: whether to put out the packed signs of the samples. Those are the signs that a quantizer behind this block would give, made faster.
    seed: for fading and noise. None takes the frame format's, so two channels then draw the same values.
    delay_profile: for OFDM, the power delay profile: equal; exponential; or 3GPP's tdl-a, tdl-b and tdl-c, whose delays are fractional.
    taps: for the first two profiles, the number of paths, one sample apart. None is 1 for equal, and goes down to -30 dB for exponential.
    delay_spread: for the other profiles than equal, the RMS delay spread in samples.
    timing_offsets: for OFDM, the samples by which each user is late, or None.
    matrix_axis: taps or subcarriers, if matrices has such an axis before its antennas. Otherwise none.
    
    matrix(frame) gives any frame's H without a run.
    """
    def __init__(self, format: frame_format, antennas: int | None = None, snr_db: float = -10.0, *, model: str = 'rayleigh', matrices: typing.Any = None, gains_db: collections.abc.Sequence[float] | None = None, k_factor_db: float = 10.0, correlation: float = 0.5, angular_spread_deg: float = 10.0, doppler: float = 0.0, packed: bool = False, seed: int | None = None, taps: int | None = None, delay_profile: str = 'equal', delay_spread: float = 1.5, timing_offsets: collections.abc.Sequence[float] | None = None, matrix_axis: str = 'none') -> None:
        ...
    def _end_frames_at_tags(self) -> None:
        ...
    def _prefix_warning(self) -> str:
        ...
    def _regenerate_previous_frame(self) -> None:
        ...
    def _use_sinc_interpolation(self) -> int:
        ...
    def matrix(self, frame: int = 0) -> numpy.typing.NDArray[numpy.complex64]:
        """
        The H that a frame gets, shaped (antennas, users), or with OFDM (subcarriers, antennas, users).
        """
    def set_snr_db(self, snr_db: float) -> None:
        ...
    def snr_db(self) -> float:
        ...
class channel_estimator(stream_block, gr.block, gr.basic_block):
    """
    Frames in, their data vectors out. The first carries the estimate of the channel H in the tag "csi", and its gain, error variance and noise variance in "csi_info". A tag on a pilot moves to that item.
    
    format: a frame_format, which all blocks of a link share.
    antennas: receive antennas, M.
    method: how H is estimated from the pilots.
      - ls: least squares, as in the paper, which needs as many pilots as users.
      - perfect: the true channel, from the tag of a simulated one.
      - map: the maximum a posteriori channel given the signs, as in the paper (signs only, single carrier only).
      - blmmse: Bussgang LMMSE, the linear estimate with the least error behind the ADC.
      - ep: the posterior mean of the channel given the signs, by expectation propagation (signs only).
    packed: whether the input is packed signs (4 antennas a byte) or complex samples.
    snr_db: the SNR per user and antenna. None estimates it from each frame's pilots, which takes more pilots than users; with perfect CSI, None takes it from the channel's tag. It can be set while running.
    adc_bits: 1 for signs, or 2 to 8 behind a Uniform Quantizer, whose step is found from the samples. With None, signs are recognised by their values, and other samples are taken as unquantized. A 0 among signs counts as missing.
    channel_power: the mean of |H|^2, which signs alone cannot reveal. With one value, each user's own power is learned from the pilots. A list gives each user's power, and nothing is learned.
    """
    def __init__(self, format: frame_format, antennas: int, method: str = 'ls', *, packed: bool = True, adc_bits: int | None = None, snr_db: float | None = None, channel_power: collections.abc.Sequence[float] | float = 1.0, **options: Unpack[MethodOptions]) -> None:
        ...
    def set_snr_db(self, snr_db: float | None) -> None:
        ...
class combiner(stream_block, gr.block, gr.basic_block):
    """
    A linear detector behind a Channel Estimator: data vectors in, soft symbols out.
    
    format: a frame_format, which all blocks of a link share.
    antennas: receive antennas, M.
    method: the filter. A new value takes effect with the next frame.
      - zf: zero forcing, as in the paper (no more users than antennas).
      - mrc: maximal ratio combining, as in the paper.
      - bzf: zero forcing that allows for the Bussgang gain of each antenna's ADC (no more users than antennas).
      - bmmse: Bussgang MMSE, the linear filter with the least error behind the ADC.
    packed: whether the input is packed signs (4 antennas a byte) or complex samples.
    There is an optional second output of log-likelihood ratios: user by user, most significant bit first, positive for 1. While it is connected, up to 2048 vectors are held at a time.
    
    For QPSK, mrc and zf keep the scale of the paper's formulas. All other outputs are scaled onto the constellation. A singular estimate gets a regularised filter, one that is not finite gives zeros, and frames_singular() counts both.
    """
    def __init__(self, format: frame_format, antennas: int, method: str = 'zf', *, packed: bool = True, **options: Unpack[MethodOptions]) -> None:
        ...
    def method(self) -> str:
        ...
    def set_method(self, method: str) -> None:
        ...
class decoder(stream_block, gr.block, gr.basic_block):
    """
    A soft-decision Viterbi decoder, for all users: a receiver's LLR output in, bits out. An output item has one byte for each user, which is 0 or 1.
    
    Each frame gives message_bits() items. One that is cut short is decoded from the LLRs that came, so the output keeps its length.
    
    format: a frame_format, which all blocks of a link share.
    code: the convolutional code of constraint length 7, at the rate 1/2, 2/3 or 3/4. It must match at both ends.
    """
    def __init__(self, format: frame_format, code: str = 'conv-1/2') -> None:
        ...
    def message_bits(self) -> int:
        """
        The bits that each user sends in a frame.
        """
class demapper(stream_block, gr.block, gr.basic_block):
    """
    Soft symbols in, the labels of the nearest constellation points out: one byte for each user.
    
    The tags "channel", "channel_noise", "carrier", "csi" and "csi_info" end here. All others pass.
    
    format: a frame_format, which all blocks of a link share.
    """
    def __init__(self, format: frame_format) -> None:
        ...
class encoder(stream_block, gr.block, gr.basic_block):
    """
    Protects each user's bits with a code from gr-fec: bits in, labels for a Framer out. An input item has one byte for each user, which is 0 or 1.
    
    Each user gets one interleaved and scrambled code word a frame. It holds data x bits a symbol x the rate bits, rounded down to whole periods of the puncturing; message_bits() gives that number. A last message that is too short is filled with zeros.
    
    format: a frame_format, which all blocks of a link share.
    code: the convolutional code of constraint length 7, at the rate 1/2, 2/3 or 3/4. It must match at both ends.
    """
    def __init__(self, format: frame_format, code: str = 'conv-1/2') -> None:
        ...
    def message_bits(self) -> int:
        """
        The bits that each user sends in a frame.
        """
class error_probe(stream_block, gr.block, gr.basic_block):
    """
    Counts symbol and bit errors in soft symbols. It warns if a user's error rate is that of guessing.
    
    After each frame it puts out the BER and the SER as floats, for a Qt sink, and sends a dictionary to "report". A message to "reset" clears the counts.
    
    format: a frame_format, which all blocks of a link share.
    max_errors, max_symbols: end the run with the frame that reaches this many symbol errors, or symbols. These are plain budgets: a few bad frames can use one up, so look at the interval.
    window: the float outputs cover this many of the latest frames. None covers all.
    Without a second input, the labels sent are taken to be the seeded test data, made again from the frame number. With it, the second input gives them: the data of frames 0, 1, 2 and so on, or from the number in a frame_start tag on its first item. Broken frames are left out.
    
    Getters: ser(), ber(), ser_interval() and ber_interval() (95%, over frames), and symbol_tally() and bit_tally() with the counts. Each takes an optional user. Also frames() and reset().
    """
    def __init__(self, format: frame_format, *, max_errors: int | None = None, max_symbols: int | None = None, window: int | None = None) -> None:
        ...
    def _reset_at_marks(self) -> None:
        ...
    def ber(self, user: int | None = None) -> float:
        ...
    def ber_interval(self, user: int | None = None) -> tuple[float, float]:
        ...
    def bit_tally(self, user: int | None = None) -> error_tally:
        ...
    def frames(self) -> int:
        ...
    def reset(self) -> None:
        ...
    def ser(self, user: int | None = None) -> float:
        ...
    def ser_interval(self, user: int | None = None) -> tuple[float, float]:
        ...
    def symbol_tally(self, user: int | None = None) -> error_tally:
        ...
class error_tally:
    """
    Errors among trials, counted frame by frame. Tallies of different frames add up.
    """
    def __add__(self, arg0: error_tally) -> error_tally:
        ...
    def __eq__(self, arg0: typing.Any) -> typing.Any:
        ...
    def __getstate__(self) -> tuple[typing.Any, ...]:
        ...
    def __hash__(self) -> int:
        ...
    @typing.overload
    def __init__(self) -> None:
        ...
    @typing.overload
    def __init__(self, arg0: int, arg1: int, arg2: int, arg3: float, arg4: float, arg5: float) -> None:
        ...
    @typing.overload
    def __init__(self, arg0: int, arg1: int, arg2: int, arg3: float, arg4: float, arg5: float, arg6: float) -> None:
        ...
    def __reduce_ex__(self, arg0: typing.Any) -> typing.Any:
        ...
    def __repr__(self) -> str:
        ...
    def __setstate__(self, arg0: tuple[typing.Any, ...]) -> None:
        ...
    def _sums(self) -> tuple[int, int, int, float, float, float, float]:
        ...
    def interval(self) -> tuple[float, float]:
        """
        The rate's 95% interval over frames, as (low, high).
        """
    def rate(self) -> float:
        """
        errors / trials.
        """
    @property
    def errors(self) -> int:
        ...
    @property
    def frames(self) -> int:
        ...
    @property
    def trials(self) -> int:
        """
        The symbols, bits or code words compared.
        """
class estimate_probe(stream_block, gr.block, gr.basic_block):
    """
    Compares the channel estimate with the true channel, from the tags that pass through a detector.
    
    format: a frame_format, which all blocks of a link share.
    
    Getters: nmse() is the sum of |csi / gain - H|^2 over the sum of |H|^2, and error_energy() and channel_energy() are those sums. Also reset().
    """
    def __init__(self, format: frame_format) -> None:
        ...
    def channel_energy(self) -> float:
        ...
    def error_energy(self) -> float:
        ...
    def nmse(self) -> float:
        ...
    def reset(self) -> None:
        ...
class found_header:
    @property
    def closing(self) -> bool:
        """
        Whether the header ends a transmission.
        """
    @property
    def frequency(self) -> float:
        """
        The common CFO, in cycles per symbol, or with OFDM per sample.
        """
    @property
    def known(self) -> numpy.typing.NDArray[numpy.complex64]:
        """
        The preamble, header and pilots as they were sent.
        """
    @property
    def number(self) -> int:
        """
        The frame number in the header.
        """
    @property
    def time(self) -> float:
        """
        Of the preamble, in samples.
        """
class frame_format:
    """
    What transmitter and receiver agree on.
    
    A frame is one coherence block: pilot vectors, then data vectors. One stream item is one channel use. With OFDM, pilots and data count OFDM symbols, which have a vector on each subcarrier. An item is then one sample on its way to the receiver, and one subcarrier of one symbol behind it.
    
    users: single-antenna users, K.
    pilots: pilot vectors a frame, N. It may be 0 with perfect CSI. The default is 5 x users, or 2 x users with OFDM.
    data: data vectors a frame, D. The default is 1000, or 16 with OFDM.
    modulation: qpsk, 8psk, 16qam or 64qam. All are Gray-coded and have unit mean energy.
    pilot_kind: random (QPSK, drawn anew for each frame), fixed (drawn once), dft, or hadamard (pilots a power of two). With OFDM, the last two get random masks. auto is random for a single carrier, and dft for OFDM with at least as many pilots as users.
    pilot_symbols: your own in place of pilot_kind, shaped (pilots, users) or with OFDM (pilots, subcarriers, users), of full rank.
    seed: fixes the pilots and the test data, and the channel unless it has a seed of its own.
    waveform: single is one carrier, for flat channels. ofdm has subcarriers and a cyclic prefix, for multipath channels. dft-ofdm spreads each user's data over all subcarriers with a DFT.
    fft_size: for OFDM, the number of bins, which may be any. The default is 128.
    subcarriers: for OFDM, the bins in use, around DC. The default is all.
    prefix: for OFDM, the samples of the cyclic prefix, which should cover the longest delay. The default is a quarter of the FFT's size.
    
    points() lists the constellation, and constellation() gives it as an object for the stock modulators.
    """
    def __eq__(self, arg0: typing.Any) -> typing.Any:
        ...
    def __getstate__(self) -> tuple[typing.Any, ...]:
        ...
    def __hash__(self) -> int:
        ...
    def __init__(self, users: int = 20, pilots: int | None = None, data: int | None = None, *, modulation: str = 'qpsk', pilot_kind: str = 'auto', pilot_symbols: typing.Any = None, seed: int = 0, waveform: str = 'single', fft_size: int | None = None, subcarriers: int | None = None, prefix: int | None = None) -> None:
        ...
    def __reduce_ex__(self, arg0: typing.Any) -> typing.Any:
        ...
    def __repr__(self) -> str:
        ...
    def __setstate__(self, arg0: tuple[typing.Any, ...]) -> None:
        ...
    def bits_per_symbol(self) -> int:
        ...
    def constellation(self) -> typing.Any:
        """
        The same as a gr-digital object.
        """
    def data(self) -> int:
        ...
    def data_labels(self, frame: int = 0) -> numpy.typing.NDArray[numpy.uint8]:
        """
        The labels that user_source sends in a frame, shaped (data, users), or with OFDM (data, subcarriers, users).
        """
    def data_vectors(self) -> int:
        """
        The stream items that a detector gives for a frame.
        """
    def fft_size(self) -> int:
        ...
    def frame_items(self) -> int:
        """
        The stream items of a frame as it is sent.
        """
    def modulation(self) -> str:
        ...
    def pilot_kind(self) -> str:
        ...
    def pilot_symbols(self, frame: int = 0) -> numpy.typing.NDArray[numpy.complex64]:
        """
        A frame's pilots, shaped (pilots, users), or with OFDM (pilots, subcarriers, users).
        """
    def pilots(self) -> int:
        ...
    def points(self) -> numpy.typing.NDArray[numpy.complex64]:
        """
        The constellation, indexed by label.
        """
    def prefix(self) -> int:
        ...
    def seed(self) -> int:
        ...
    def subcarriers(self) -> int:
        ...
    def users(self) -> int:
        ...
    def waveform(self) -> str:
        ...
class frame_info:
    def pilot_samples(self) -> numpy.typing.NDArray[numpy.complex64]:
        ...
    def pilot_symbols(self) -> numpy.typing.NDArray[numpy.complex64]:
        ...
    def true_channel(self) -> numpy.typing.NDArray[numpy.complex64]:
        ...
    @property
    def adc_bits(self) -> int:
        """
        0 without a quantizer.
        """
    @property
    def channel_power(self) -> float:
        """
        The mean of |H|^2.
        """
    @property
    def error_variance(self) -> float:
        """
        Of an entry of the estimate of H. NaN for an estimator.
        """
    @property
    def frame(self) -> int:
        """
        The frame's number.
        """
    @property
    def noise_variance(self) -> float:
        """
        Of a complex sample.
        """
class frame_sync(stream_block, gr.block, gr.basic_block):
    """
    Samples from a Front End in, whole frames at the symbol rate out, for any receiver block. It finds frames from signs alone, applies the matched filter at the symbol clock, removes the common carrier frequency offset (CFO), and puts each user's remaining phase into the tag "carrier". With OFDM it passes on the samples of the symbols as they came, and the tag gives the receiver their CFOs, timing offsets and common phase errors. A frame comes out only when the next header confirms that none of its samples was lost, and if its signal was never absent.
    
    format: a frame_format, which all blocks of a link share.
    antennas: receive antennas, M.
    sps, roll_off: of the root-raised-cosine pulse. They must match at both ends. OFDM has no pulse, and ignores them.
    packed: whether to put out the packed signs at the symbol rate, as in the paper's model.
    
    status() and the port "status" give a dictionary of locked, frames_found, frames_broken, frames_lost, frames_interrupted, frames_since_lock, antenna_frames_off, test_data and clock_drift_ppm, and of the last frame's user_offset, user_sinr_db and antenna_match. OFDM adds user_delay and user_delay_spread.
    """
    def __init__(self, format: frame_format, antennas: int, *, sps: int = 4, roll_off: float = 0.35, packed: bool = False) -> None:
        ...
    def _average_all_frames(self) -> None:
        ...
    def status(self) -> typing.Any:
        ...
class framer(stream_block, gr.block, gr.basic_block):
    """
    Your own data in, frames out: it puts the pilots before the data. Tags stay with their data.
    
    format: a frame_format, which all blocks of a link share.
    symbols: whether an item has one complex symbol for each user, or one label (a byte). Labels are mapped, and a byte that is no label ends the run with an error. Symbols, such as a stock modulator's, pass as they are, with a warning if their mean energy is not 1.
    """
    def __init__(self, format: frame_format, *, symbols: bool = False) -> None:
        ...
class front_end(stream_block, gr.block, gr.basic_block):
    """
    Removes each antenna's DC offset. The sign's threshold is the signal's own centre, however integers are coded. A level that spans the centre is split at random, so that it biases nothing. A recorder's zeros, and samples that are not finite, get random signs and move no mean.
    
    antennas: receive antennas, M.
    take_sign: put out +-1 +-j, as a true 1-bit ADC at the sample rate would.
    memory: the time constant of the DC estimate and of the getters, in samples.
    swap_iq: corrects a mirrored spectrum.
    antenna_delays: empty, or the whole samples by which each antenna lags. The others are held back.
    sc16: whether a sample is two 16-bit integers, I and Q, as radios deliver it. That halves the bytes. Full scale, 32768, stands for 1.
    
    Getters: antenna_level_db(), over an RMS of 1, and antenna_bias(), the mean sign.
    """
    def __init__(self, antennas: int, *, take_sign: bool = True, memory: int = 16384, swap_iq: bool = False, antenna_delays: collections.abc.Sequence[int] = [], sc16: bool = False) -> None:
        ...
    def _report_levels(self, arg0: int, arg1: bool) -> None:
        ...
    def antenna_bias(self) -> list[complex]:
        ...
    def antenna_level_db(self) -> list[float]:
        ...
class information_probe(stream_block, gr.block, gr.basic_block):
    """
    Mutual information between sent symbols and their hard and soft estimates, in bits per user. It is taken for each frame and user, corrected for sample bias, and averaged.
    
    A frame needs at least 32 data vectors for QPSK, 128 for 8-PSK, 512 for 16-QAM and 8192 for 64-QAM.
    
    format: a frame_format, which all blocks of a link share.
    Without a second input, the labels sent are taken to be the seeded test data, made again from the frame number. With it, the second input gives them: the data of frames 0, 1, 2 and so on, or from the number in a frame_start tag on its first item. Broken frames are left out.
    
    Getters: mi_hard(), mi_soft(), and their standard errors mi_hard_se() and mi_soft_se(). Each takes an optional user. Also frames() and reset().
    """
    @staticmethod
    def _moments(arg0: typing.Any) -> list[float]:
        ...
    @staticmethod
    def least_data(format: frame_format) -> int:
        ...
    def __init__(self, format: frame_format) -> None:
        ...
    def _sums(self, user: int | None = None) -> list[float]:
        ...
    def frames(self) -> int:
        ...
    def mi_hard(self, user: int | None = None) -> float:
        ...
    def mi_hard_se(self, user: int | None = None) -> float:
        ...
    def mi_soft(self, user: int | None = None) -> float:
        ...
    def mi_soft_se(self, user: int | None = None) -> float:
        ...
    def reset(self) -> None:
        ...
class iterative_receiver(stream_block, gr.block, gr.basic_block):
    """
    Any estimator with any detector, behind ADCs of your own: frames in, soft symbols out. It holds a whole frame where the methods need that.
    
    format: a frame_format, which all blocks of a link share.
    antennas: receive antennas, M.
    estimator: how the channel H is estimated from the pilots.
      - ls: least squares, as in the paper, which needs as many pilots as users.
      - perfect: the true channel, from the tag of a simulated one.
      - map: the maximum a posteriori channel given the signs, as in the paper (signs only, single carrier only).
      - blmmse: Bussgang LMMSE, the linear estimate with the least error behind the ADC.
      - ep: the posterior mean of the channel given the signs, by expectation propagation (signs only).
    detector: how the symbols are found. Any can follow any other while running, from the next frame on.
      - zf: zero forcing, as in the paper (no more users than antennas).
      - mrc: maximal ratio combining, as in the paper.
      - bzf: zero forcing that allows for the Bussgang gain of each antenna's ADC (no more users than antennas).
      - bmmse: Bussgang MMSE, the linear filter with the least error behind the ADC.
      - ep: expectation propagation, on the exact likelihood of the signs (signs only).
      - ml: maximum likelihood, which searches all symbol vectors and puts out constellation points (signs only, single carrier only, at most 65536 symbol vectors).
      - direct: fits its filter to the pilots, without an estimate (single carrier only).
    refine: passes of decision-directed re-estimation, with the decided data as further pilots.
    packed: whether the input is packed signs (4 antennas a byte) or complex samples.
    snr_db: the SNR per user and antenna. None estimates it from each frame's pilots, which takes more pilots than users; with perfect CSI, None takes it from the channel's tag. It can be set while running.
    adc_bits: 1 for signs, or 2 to 8 behind a Uniform Quantizer, whose step is found from the samples. With None, signs are recognised by their values, and other samples are taken as unquantized. A 0 among signs counts as missing.
    channel_power: the mean of |H|^2, which signs alone cannot reveal. With one value, each user's own power is learned from the pilots. A list gives each user's power, and nothing is learned.
    There is an optional second output of log-likelihood ratios: user by user, most significant bit first, positive for 1. While it is connected, up to 2048 vectors are held at a time.
    
    frames_unsettled() counts the frames in which an iteration of ep or map did not converge.
    """
    def __init__(self, format: frame_format, antennas: int, *, estimator: str = 'ep', detector: str = 'ep', refine: int = 0, packed: bool = True, adc_bits: int | None = None, snr_db: float | None = None, channel_power: collections.abc.Sequence[float] | float = 1.0, **options: Unpack[MethodOptions]) -> None:
        ...
    def set_detector(self, detector: str) -> None:
        ...
    def set_snr_db(self, snr_db: float | None) -> None:
        ...
class ls_filter(stream_block, gr.block, gr.basic_block):
    """
    The paper's least-squares filter, fitted straight to the pilots with no channel estimate: frames in, soft symbols out.
    
    It needs at least as many pilots as antennas, and about 50 times as many to match zero forcing with perfect CSI.
    
    format: a frame_format, which all blocks of a link share.
    antennas: receive antennas, M.
    packed: whether the input is packed signs (4 antennas a byte) or complex samples.
    There is an optional second output of log-likelihood ratios: user by user, most significant bit first, positive for 1. While it is connected, up to 2048 vectors are held at a time.
    """
    def __init__(self, format: frame_format, antennas: int, *, packed: bool = True) -> None:
        ...
class method:
    """
    A channel estimator or a detector.
    """
    def serves(self, adc: adc_model) -> bool:
        """
        Whether the method works behind this ADC.
        """
    @property
    def adc_limit_text(self) -> str:
        """
        The ADC outputs that the method accepts, in words, or '' if it accepts all.
        """
    @property
    def costly(self) -> bool:
        """
        Takes tens of times as long as a linear method.
        """
    @property
    def cubic(self) -> bool:
        """
        Inverts a matrix as large as the antennas or the pilots.
        """
    @property
    def exact_likelihood(self) -> bool:
        """
        Uses the ADC's likelihood, not a linear model.
        """
    @property
    def help(self) -> str:
        ...
    @property
    def iterative(self) -> bool:
        """
        Iterates, and may not converge.
        """
    @property
    def linear(self) -> bool:
        """
        A detector that is one linear filter for each frame.
        """
    @property
    def max_candidate_bits(self) -> int:
        """
        The limit on users x bits per symbol, or 0 for none.
        """
    @property
    def name(self) -> str:
        ...
    @property
    def needs_antennas(self) -> bool:
        """
        Needs at least as many antennas as users.
        """
    @property
    def options(self) -> list[method_option]:
        """
        The settings that this method adds.
        """
    @property
    def serves_ofdm(self) -> bool:
        ...
    @property
    def serves_single_carrier(self) -> bool:
        ...
    @property
    def snr_only_for_adc(self) -> bool:
        """
        Uses the SNR only if there is a quantizer.
        """
    @property
    def snr_only_scales(self) -> bool:
        """
        The SNR affects only the scale of the output.
        """
    @property
    def without_estimate(self) -> bool:
        """
        An estimator that makes no estimate, or a detector that uses none.
        """
class method_option:
    """
    A setting that only some methods have.
    """
    @property
    def default(self) -> float | None:
        """
        The default of a number, or None for an array.
        """
    @property
    def help(self) -> str:
        ...
    @property
    def max(self) -> float:
        ...
    @property
    def min(self) -> float:
        ...
    @property
    def name(self) -> str:
        ...
class sign_quantizer(stream_block, gr.block, gr.basic_block):
    """
    A 1-bit ADC on I and on Q of each antenna. Zero, -0.0 and NaN give +1. With one antenna it serves a single branch.
    
    antennas: receive antennas, M.
    packed: whether to put out packed signs (4 antennas a byte), or complex samples that are +-1 +-j.
    dither: the variance of complex Gaussian noise added before the sign. It helps QAM with few users at high SNR.
    seed, branch: fix the dither. Give the quantizers of different branches different branch numbers.
    sc16: whether a sample is two 16-bit integers, I and Q, as radios deliver it. That halves the bytes. Full scale, 32768, stands for 1.
    """
    def __init__(self, antennas: int, *, packed: bool = True, dither: float = 0.0, seed: int = 0, branch: int = 0, sc16: bool = False) -> None:
        ...
class sign_unpacker(stream_block, gr.block, gr.basic_block):
    """
    Packed signs in, complex samples that are +-1 +-j out.
    
    Antenna m is in byte m / 4. Bit 2 (m % 4) is set when I is negative, and the next bit when Q is.
    
    antennas: receive antennas, M.
    """
    def __init__(self, antennas: int) -> None:
        ...
class snapshot_probe(stream_block, gr.block, gr.basic_block):
    def __init__(self, arg0: frame_format, arg1: int) -> None:
        ...
    def has_ended(self) -> bool:
        ...
    def take(self) -> tuple[numpy.typing.NDArray[numpy.complex64], numpy.typing.NDArray[numpy.complex64]]:
        ...
class stream_block(gr.block, gr.basic_block):
    def _active_warning(self) -> str:
        ...
    def _mark(self) -> None:
        ...
    def fault(self) -> str:
        """
        Why the block ended the run, or '' if it did not.
        """
    def frames_broken(self) -> int:
        """
        Frames that an early frame_start tag cut short.
        """
    def frames_singular(self) -> int:
        """
        Frames that got the fallback for a singular or non-finite estimate.
        """
    def frames_unsettled(self) -> int:
        """
        Frames in which an iteration of ep or map did not converge.
        """
class uniform_quantizer(stream_block, gr.block, gr.basic_block):
    """
    An ADC of a few bits on I and on Q of each antenna. Its output is in the units of its input.
    
    antennas: receive antennas, M.
    adc_bits: 2 to 8.
    rms: the RMS of the complex input, for which the step has the least squared error. Behind a MIMO Channel it is sqrt(users + 10^(-SNR/10)), where OFDM counts the users times subcarriers / fft_size. It can be set while running.
    """
    def __init__(self, antennas: int, adc_bits: int, rms: float) -> None:
        ...
    def rms(self) -> float:
        ...
    def set_rms(self, rms: float) -> None:
        ...
class user_source(stream_block, gr.block, gr.basic_block):
    """
    Frames of pilots and seeded test data, with a frame_start tag on the first item of each. The probes make the same data again, so they need no reference stream.
    
    format: a frame_format, which all blocks of a link share.
    frames: how many frames of test data to send. None sends without end.
    first_frame: its number. A frame's content depends only on the seed and its number.
    """
    def __init__(self, format: frame_format, *, frames: int | None = None, first_frame: int = 0) -> None:
        ...
def best_guess(arg0: typing.Any, arg1: typing.Any, arg2: int) -> numpy.typing.NDArray[numpy.complex64]:
    ...
def bit_source(arg0: frame_format, arg1: int, arg2: int, arg3: int) -> stream_block:
    ...
def channel_models() -> list[str]:
    ...
def check_detector_serves(arg0: str, arg1: adc_model) -> None:
    """
    Raises if the named detector does not work behind the ADC.
    """
def check_estimator_serves(arg0: str, arg1: adc_model) -> None:
    """
    Raises if the named estimator does not work behind the ADC.
    """
def check_snr_db(arg0: float) -> None:
    ...
def code_table() -> list[tuple[str, float]]:
    ...
def custom_entry() -> method:
    ...
def custom_estimator(arg0: frame_format, arg1: int, arg2: tuple[typing.Callable[[numpy.typing.NDArray[numpy.complex64], numpy.typing.NDArray[numpy.complex64], frame_info], typing.Any], bool, bool] | None, arg3: bool, arg4: int | None, arg5: float | None, arg6: collections.abc.Sequence[float] | float, **options: Unpack[MethodOptions]) -> channel_estimator:
    ...
def custom_receiver(arg0: frame_format, arg1: int, arg2: str, arg3: tuple[typing.Callable[[numpy.typing.NDArray[numpy.complex64], numpy.typing.NDArray[numpy.complex64], frame_info], typing.Any], bool, bool] | None, arg4: str, arg5: tuple[typing.Callable[[numpy.typing.NDArray[numpy.complex64], numpy.typing.NDArray[numpy.complex64], frame_info], typing.Any], bool, bool] | None, arg6: int, arg7: bool, arg8: int | None, arg9: float | None, arg10: collections.abc.Sequence[float] | float, **options: Unpack[MethodOptions]) -> iterative_receiver:
    ...
def data_turns(arg0: frame_format, arg1: collections.abc.Sequence[float]) -> numpy.typing.NDArray[numpy.complex64]:
    ...
def delay_profiles() -> list[str]:
    ...
def detect(arg0: numpy.typing.NDArray[typing.Any], arg1: int, arg2: typing.Any, arg3: tuple[float, float, float, float | None, typing.Any, float, collections.abc.Sequence[float] | None, typing.Any], arg4: str, arg5: str, arg6: int | None, arg7: float | None, arg8: bool, arg9: frame_format | None, **options: Unpack[MethodOptions]) -> tuple[numpy.typing.NDArray[numpy.complex64], numpy.typing.NDArray[numpy.float32], numpy.typing.NDArray[numpy.float32], bool, str, bool]:
    ...
def detector_table() -> list[method]:
    ...
def estimate_channel(arg0: numpy.typing.NDArray[typing.Any], arg1: int, arg2: typing.Any, arg3: str, arg4: int | None, arg5: float | None, arg6: collections.abc.Sequence[float] | float, arg7: frame_format | None, **options: Unpack[MethodOptions]) -> tuple[numpy.typing.NDArray[numpy.complex64], str, bool, float, float, float, float | None, typing.Any, float, numpy.typing.NDArray[numpy.float64], typing.Any]:
    ...
def estimator_table() -> list[method]:
    ...
def find_headers(arg0: frame_format, arg1: typing.Any, arg2: int, arg3: float, arg4: int) -> list[found_header]:
    ...
def linear_detectors() -> list[str]:
    ...
def longest_delay(arg0: int, arg1: int | None, arg2: str, arg3: float, arg4: collections.abc.Sequence[float]) -> float:
    ...
def modulations() -> list[str]:
    ...
def monte_carlo_gains(arg0: typing.Any, arg1: typing.Any, arg2: frame_format, arg3: typing.Callable[[numpy.typing.NDArray[numpy.complex64]], typing.Any]) -> list[float]:
    ...
def ofdm_air_gain(arg0: frame_format) -> float:
    """
    The amplitude of transmitted OFDM samples, relative to a simulation's.
    """
def ofdm_demodulate(arg0: frame_format, arg1: typing.Any, arg2: bool) -> numpy.typing.NDArray[numpy.complex64]:
    ...
def ofdm_modulate(arg0: frame_format, arg1: typing.Any, arg2: bool) -> numpy.typing.NDArray[numpy.complex64]:
    ...
def pack_signs(arg0: numpy.typing.NDArray[numpy.complex64]) -> numpy.typing.NDArray[numpy.uint8]:
    ...
def pilot_kinds() -> list[str]:
    ...
def preamble_matches(arg0: frame_format, arg1: typing.Any, arg2: int, arg3: float) -> list[float]:
    ...
def pulse_taps(sps: int, roll_off: float) -> list[float]:
    ...
def simd_target() -> str:
    """
    The instruction set in use. ONEBITMIMO_SIMD forces one.
    """
def simd_targets() -> list[str]:
    """
    The instruction sets that this CPU can run, best first.
    """
def unpack_signs(arg0: numpy.typing.NDArray[numpy.uint8], arg1: int) -> numpy.typing.NDArray[numpy.complex64]:
    ...
def waveforms() -> list[str]:
    ...
version: str
