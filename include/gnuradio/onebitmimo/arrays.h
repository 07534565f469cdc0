// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks' algorithms on row-major arrays, with one row for each channel use. The model is
// y = Q(H x + n), with M antennas, K users, the ADC Q, and noise n of variance sigma^2.
#pragma once

#include <gnuradio/onebitmimo/api.h>
#include <gnuradio/onebitmimo/frame_format.h>

namespace gr::onebitmimo {

/// The names of the modulations.
ONEBITMIMO_API std::vector<std::string> modulations();
/// The names of the kinds of pilots.
ONEBITMIMO_API std::vector<std::string> pilot_kinds();
/// The names of the fading models.
ONEBITMIMO_API std::vector<std::string> channel_models();
/// The names of the waveforms.
ONEBITMIMO_API std::vector<std::string> waveforms();
/// The names of the power delay profiles.
ONEBITMIMO_API std::vector<std::string> delay_profiles();
/// The names of the kinds of automatic gain control.
ONEBITMIMO_API std::vector<std::string> agc_kinds();
/// The names of the channel estimators.
ONEBITMIMO_API std::vector<std::string> estimators();
/// The names of the detectors.
ONEBITMIMO_API std::vector<std::string> detectors();
/// The names of the detectors that a combiner takes.
ONEBITMIMO_API std::vector<std::string> linear_detectors();

/// Throws if the SNR is outside the range that the blocks accept.
ONEBITMIMO_API void check_snr_db(double snr_db);

/// The largest delay of any user's path, in samples, including the users' timing offsets.
ONEBITMIMO_API double longest_delay(const echo_options& echoes, int64_t users);

/// OFDM modulation of each column. `symbols` has a row for each subcarrier of each
/// OFDM symbol, and `samples` a row for each sample, with the cyclic prefixes. With `is_data`, the
/// waveform dft-ofdm also applies its DFT spreading, which pilots do not get.
ONEBITMIMO_API complex_matrix ofdm_modulate(const frame_format& format,
                                            const complex_matrix& symbols, bool is_data);
/// The inverse of ofdm_modulate().
ONEBITMIMO_API complex_matrix ofdm_demodulate(const frame_format& format,
                                              const complex_matrix& samples, bool is_data);

/// The instruction sets that this CPU can run, best first.
ONEBITMIMO_API std::vector<std::string> simd_targets();
/// The instruction set in use.
ONEBITMIMO_API std::string simd_target();

/// The output of each antenna's ADC for one frame `r`, which has a column for each antenna.
/// `antenna_bits` has 0 for no quantizer. The step of 2 to 8 bits is set for the input RMS `rms`,
/// or without it for that of all antennas that have such an ADC.
ONEBITMIMO_API complex_matrix quantize(const complex_matrix& r,
                                       const std::vector<int64_t>& antenna_bits,
                                       std::optional<double> rms);

/// The rows and columns of an array like "8x16".
ONEBITMIMO_API std::pair<int64_t, int64_t> array_shape(const std::string& array);

/// Converts rows x antennas samples to rows x ceil(antennas / 4) bytes of packed signs,
/// whose layout converters.h describes.
ONEBITMIMO_API void pack_signs(const std::complex<float>* in, int64_t rows, int64_t antennas,
                               uint8_t* out);
/// The inverse of pack_signs(), which gives +-1 +-j.
ONEBITMIMO_API void unpack_signs(const uint8_t* in, int64_t rows, int64_t antennas,
                                 std::complex<float>* out);

/// The phasors exp(j phase) by which each user's carrier has rotated at each data vector, data x K,
/// from the values of a single-carrier `carrier` tag. Empty if there is no rotation.
ONEBITMIMO_API complex_matrix data_turns(const frame_format& format,
                                         const std::vector<float>& carrier);

/// A channel estimate and its error statistics: the content of the tags `csi` and `csi_info`. The
/// "best guess" of H is the estimate scaled for the least mean squared error.
struct channel_estimate {
    complex_matrix h; ///< M x K. With OFDM, the subcarriers' matrices are stacked along the rows.
    double gain = 1;  ///< h is about gain * H.
    double error_variance = 0; ///< The mean of |h / gain - H|^2.
    double reliability = 1; ///< The MMSE shrinkage factor: the best guess is reliability h / gain.
    std::optional<double> noise_variance; ///< sigma^2, of a complex sample before the ADC.
    /// For an unbiased estimate, the covariance of the error in a row of h / gain: K x K, or with
    /// OFDM also one such matrix for each subcarrier. May be empty.
    complex_matrix error_covariance;
    std::string warning;    ///< Why y does not fit the options, or "".
    bool unsettled = false; ///< An iterative method reached its iteration limit unconverged.
    /// A 1-bit ADC discards amplitude, so the norm of each row of H is poorly estimated. That error
    /// changes no sign, so detectors do not count it as noise. This is its fraction of
    /// error_variance.
    double length_share = 0;
    // NOLINTNEXTLINE(readability-redundant-member-init): lists of values may leave it out.
    std::vector<double> user_powers = {}; ///< Each user's mean of |H|^2, or empty.
    /// For other estimates, the covariance of the best guess's error, without the part that
    /// length_share describes. It is shaped like error_covariance, and may be empty.
    complex_matrix posterior_covariance{};
    /// For a mixed-ADC array, four values for each antenna in turn, which replace the common ones:
    /// its gain, its reliability, the variance of the best guess's error that acts as noise, and
    /// its noise variance. Otherwise empty.
    // NOLINTNEXTLINE(readability-redundant-member-init): lists of values may leave it out.
    std::vector<double> antenna_statistics = {};
    /// The estimator's prior has coupled the antennas, so the rows of h are not independent.
    bool spatial_prior = false;
};

/// Estimates H from the response `y` to N x K `pilot_symbols`. `y` has N rows of M samples, or of
/// packed signs if options.packed. With a `format` for OFDM, `pilot_symbols` has a row for each
/// subcarrier of each OFDM symbol, and `y` has those symbols' samples with their cyclic prefixes.
ONEBITMIMO_API channel_estimate estimate_channel(const void* y, const complex_matrix& pilot_symbols,
                                                 const std::string& method,
                                                 const receiver_options& options,
                                                 const std::optional<frame_format>& format = {});

/// A detector's output for T data vectors. The LLRs are positive for 1.
struct detected_symbols {
    std::vector<std::complex<float>> symbols; ///< Soft symbols, T x K.
    std::vector<float> variances;             ///< Their error variances, T x K, or empty.
    std::vector<float> llrs;                  ///< T x K x bits, or empty.
    bool singular = false;                    ///< The detector fell back on a regularized filter.
    std::string warning;                      ///< Why y does not fit the options, or "".
    bool unsettled = false;                   ///< An iterative method did not converge.
};

/// Detects the symbols in `rows` rows of `y`, which is laid out as for estimate_channel().
/// `with_statistics` adds the variances and the LLRs. options.snr_db, if present, overrides the
/// estimate's noise variance.
ONEBITMIMO_API detected_symbols detect(const void* y, int64_t rows, const channel_estimate& channel,
                                       const std::string& method, const std::string& modulation,
                                       const receiver_options& options, bool with_statistics,
                                       const std::optional<frame_format>& format = {});

} // namespace gr::onebitmimo
