// SPDX-License-Identifier: GPL-3.0-or-later
// Estimators and detectors for OFDM. Their csi has the H of each tone, one below the other.
#pragma once

#include "core/flat/detector.h"
#include "core/frames/ofdm_modem.h"

namespace gr::onebitmimo::core {

struct wide_setup {
    ofdm_grid grid;
    int64_t antennas;
    int64_t users;
    const constellation* modulation;
};

/// What was sent, with a row for each OFDM symbol and a column for each user.
struct known_tones {
    tone_matrix x;
    /// If x holds posterior means of data: their variances, summed over the symbols, in one row.
    tone_matrix variances{};
    double reliability = 1; ///< Of the estimate that the data were detected with.
    bool refines = false;   ///< The last estimate was of the same channel.
    ofdm_carrier carrier{}; ///< `x` has been turned by it.

    /// Turns `x` by a carrier, with the help of a modem.
    void turn(ofdm_carrier by, ofdm_modem& modem);
};

class wide_estimator
{
public:
    virtual ~wide_estimator() = default;
    virtual csi estimate(const observations& y, const known_tones& known,
                         const link_model& link) = 0;
};

/// The channel as a detector should see it.
struct wide_link {
    tone_matrix h;         ///< The best guess.
    Eigen::ArrayXf doubts; ///< For each tone, the noise that the guess's error adds.
    Eigen::ArrayXd powers; ///< Of each antenna's samples, without the noise.
    double noise_variance = 0;
    adc_setting adc;

    /// Refuses if the noise variance is unknown.
    void set(const csi& estimate, const wide_setup& setup);
};

class wide_detector
{
public:
    explicit wide_detector(const wide_setup& setup) : d_setup(setup), d_modem(setup.grid) {}
    virtual ~wide_detector() = default;

    struct outcome {
        bool regular = true;
        bool unsettled = false;
    };

    /// That of the symbols of the next runs.
    void follow(ofdm_carrier carrier) { d_carrier = std::move(carrier); }

    /// `y` is whole symbols. `models`, if given, gets what the detector expects of each soft
    /// symbol.
    outcome run(const csi& channel, const observations& y, const detection& out,
                std::vector<symbol_model>* models = nullptr);

protected:
    /// Sets d_link if it needs that, or `with_models`. Returns whether the channel is regular.
    virtual bool prepare(const csi& channel, bool with_models) = 0;
    /// Returns whether all iterations settled. `models` may be null.
    virtual bool detect(const observations& y, cfloat* symbols, symbol_model* models) = 0;
    virtual void write_statistics(const std::vector<symbol_model>& models, const detection& out)
    {
        out.fit_statistics(models, d_setup.users, *d_setup.modulation, d_setup.grid.tones);
    }

    wide_setup d_setup;
    ofdm_modem d_modem;
    wide_link d_link;

private:
    ofdm_carrier d_carrier;
};

/// These refuse a method that OFDM does not have, and a setup that it cannot serve.
std::unique_ptr<wide_estimator> make_wide_estimator(const std::string& name,
                                                    const wide_setup& setup, int64_t pilots,
                                                    const link_model& link);
std::unique_ptr<wide_detector> make_wide_detector(const std::string& name, const wide_setup& setup,
                                                  int adc_bits);

} // namespace gr::onebitmimo::core
