// SPDX-License-Identifier: GPL-3.0-or-later
// What every estimator and detector is built from, for a single carrier or OFDM.
#pragma once

#include "core/csi/link_model.h"
#include "core/frames/frame_contents.h"

namespace gr::onebitmimo::core {

struct receiver_setup {
    /// A single carrier has one bin, one subcarrier and no prefix.
    static constexpr ofdm_grid single_carrier{ 1, 1, 0, false };

    int64_t antennas;
    int64_t users;
    bool packed; ///< Whether the input is packed signs or complex samples.
    link_model link;
    bool is_ofdm = false;
    ofdm_grid grid = single_carrier;
    int64_t pilots = 0;                        ///< Pilot vectors of a frame, or pilot OFDM symbols.
    int64_t data = 0;                          ///< The same for the data.
    const constellation* modulation = nullptr; ///< Only detectors need it.
    int64_t refine = 0;                        ///< Passes of decision-directed re-estimation.
    double pilot_energy = 1;                   ///< The pilots' mean of |x|^2.
    bool has_pilot_boost = false;
    pilot_dependence dependence{};

    /// The options of the estimator or detector. Each is a number or an "array", which is a complex
    /// matrix. All numbers that the method's table entry lists are present, and the arrays that
    /// were given.
    method_options options{};

    double number_option(const std::string& option) const
    {
        return std::get<double>(options.at(option));
    }
    /// A copy of an option that is an array, if it was given.
    std::optional<complex_matrix> matrix_option(const std::string& option) const;

    /// Checks the options. The frame's length and the modulation are still to be set.
    static receiver_setup from(const receiver_options& options, int64_t users,
                               const std::optional<ofdm_grid>& grid);
    /// The same for a whole format, which must outlive the result.
    static receiver_setup from(const receiver_options& options, const frame_contents& format);

    /// The largest number of vectors, or OFDM symbols, that an estimate is made from.
    int64_t max_known_symbols() const { return pilots + (refine > 0 ? data : 0); }

    /// Whether least squares on the pilots has one solution, with OFDM on each subcarrier.
    bool pilots_have_full_rank() const { return pilots >= users && !dependence.on_a_subcarrier; }
    /// Whether it also leaves a residual, from which the noise variance can be estimated.
    bool can_estimate_noise() const { return pilots > users && !dependence.overall; }

    /// Refuses linearly dependent pilots for least squares.
    void require_independent_pilots() const;

    /// Refuses pilots that are too few for an estimator that needs the noise variance. `who` is the
    /// estimator's name in the message.
    void require_pilots_for(const std::string& who) const;
};

} // namespace gr::onebitmimo::core
