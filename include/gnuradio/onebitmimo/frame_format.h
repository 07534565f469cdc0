// SPDX-License-Identifier: GPL-3.0-or-later
// The layout of a frame: its users, pilots, data, modulation and waveform.
#pragma once

#include <gnuradio/onebitmimo/api.h>
#include <gnuradio/onebitmimo/options.h>

#include <memory>

namespace gr::onebitmimo {

namespace core {
class frame_contents;
}

/// What transmitter and receiver agree on. A frame is one coherence block: `pilots` pilot
/// vectors, then `data` data vectors. With OFDM, both count OFDM symbols, each of which has a
/// vector on every subcarrier. A format is immutable, so blocks and threads can share it.
class ONEBITMIMO_API frame_format
{
public:
    /// `pilot_symbols` (pilot vectors x users), if given, overrides `pilot_kind`. The kind "auto"
    /// means dft for OFDM with at least as many pilots as users, and random otherwise. Like every
    /// make() of this module, the constructor throws std::invalid_argument for bad input.
    /// `pilot_boost_db` raises the power of all pilots, also of given ones.
    frame_format(int64_t users, int64_t pilots, int64_t data,
                 const std::string& modulation = "qpsk", const std::string& pilot_kind = "auto",
                 const std::optional<complex_matrix>& pilot_symbols = {}, int64_t seed = 0,
                 const waveform_options& waveform = {}, double pilot_boost_db = 0);

    /// The number of users, K.
    int64_t users() const;
    /// The pilot vectors per frame, N.
    int64_t pilots() const;
    /// The data vectors per frame, D.
    int64_t data() const;
    /// qpsk, 8psk, 16qam, 64qam, or gaussian for symbols from CN(0, 1).
    std::string modulation() const;
    /// The kind of the pilots, with "auto" resolved.
    std::string pilot_kind() const;
    /// The gain of the pilots in dB, which is their power over the data's unless they are given.
    double pilot_boost_db() const;
    /// Internal: the mean of |x|^2 over a frame's pilots and data.
    double mean_symbol_energy() const;
    /// Internal: the mean of |x|^2 over its pilots.
    double pilot_energy() const;
    /// Internal: whether given pilots have a rank below K, as when users share one.
    bool has_dependent_pilots() const;
    /// Internal: whether they do on some subcarrier taken alone.
    bool has_dependent_subcarrier() const;
    /// The seed of the pilots and the test data.
    uint64_t seed() const;
    /// The bits in a symbol, q. Gaussian symbols have 0.
    int bits_per_symbol() const;

    /// single, ofdm or dft-ofdm. A single carrier has one bin, one subcarrier and no cyclic prefix.
    std::string waveform() const;
    /// The bins of the FFT, N_fft.
    int64_t fft_size() const;
    /// The subcarriers in use, S.
    int64_t subcarriers() const;
    /// The samples of the cyclic prefix, N_cp.
    int64_t prefix() const;
    /// Whether the subcarriers leave out the bin at DC.
    bool null_dc() const;

    /// The stream items of a transmitted frame, with its pilots and any cyclic prefixes.
    int64_t frame_items() const;
    /// The stream items that a detector outputs for a frame: data() x subcarriers().
    int64_t data_vectors() const;

    /// The constellation, indexed by label. It is empty for Gaussian symbols.
    std::vector<std::complex<float>> points() const;

    /// Internal: refuses Gaussian symbols, in a message whose subject is `what`.
    void require_points(const std::string& what) const;

    /// A frame's pilots as they are sent, pilot vectors x users.
    complex_matrix pilot_symbols(int64_t frame) const;
    /// Internal: the argument `pilot_symbols`, which is without the boost.
    std::optional<complex_matrix> given_pilots() const;

    /// The labels that user_source sends in a frame, row-major data vectors x users.
    std::vector<uint8_t> data_labels(int64_t frame) const;

    /// The data symbols that user_source sends in a frame, data vectors x users.
    complex_matrix data_symbols(int64_t frame) const;

    /// The implementation, for this module's blocks only.
    const std::shared_ptr<const core::frame_contents>& contents() const { return d_contents; }

private:
    std::shared_ptr<const core::frame_contents> d_contents;
};

} // namespace gr::onebitmimo
