// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/onebitmimo/api.h>
#include <gnuradio/onebitmimo/options.h>

#include <memory>

namespace gr::onebitmimo {

namespace core {
class frame_contents;
}

/// What transmitter and receiver agree on. A frame is one coherence block: `pilots` pilot
/// vectors, then `data` data vectors. It never changes, so blocks and threads can share it.
class ONEBITMIMO_API frame_format
{
public:
    /// `pilot_symbols` (pilots x users) takes the place of `pilot_kind`.
    /// Like every make() of this module, it throws std::invalid_argument for bad input.
    frame_format(int64_t users, int64_t pilots, int64_t data,
                 const std::string& modulation = "qpsk", const std::string& pilot_kind = "random",
                 const std::optional<complex_matrix>& pilot_symbols = {}, int64_t seed = 0);

    int64_t users() const;
    int64_t pilots() const;
    int64_t data() const;
    std::string modulation() const;
    std::string pilot_kind() const;
    uint64_t seed() const;
    int bits_per_symbol() const;

    /// The constellation, indexed by label.
    std::vector<std::complex<float>> points() const;

    /// A frame's pilots, pilots x users.
    complex_matrix pilot_symbols(int64_t frame) const;

    /// The labels that user_source sends in a frame, row-major data x users.
    std::vector<uint8_t> data_labels(int64_t frame) const;

    /// For the module's own blocks.
    const std::shared_ptr<const core::frame_contents>& contents() const { return d_contents; }

private:
    std::shared_ptr<const core::frame_contents> d_contents;
};

} // namespace gr::onebitmimo
