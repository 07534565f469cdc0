// SPDX-License-Identifier: GPL-3.0-or-later
// Estimators and detectors for OFDM. Their csi has the H of each subcarrier, one below the other.
#pragma once

#include "core/flat/detector.h"
#include "core/frames/ofdm_modem.h"

namespace gr::onebitmimo::core {

struct ofdm_setup {
    ofdm_grid grid;
    int64_t antennas;
    int64_t users;
    const constellation* modulation;
};

/// What was sent, with a row for each OFDM symbol and a column for each user.
struct known_subcarriers {
    subcarrier_matrix x;
    /// If x holds posterior means of data: their variances, summed over the symbols, in one row.
    subcarrier_matrix variances{};
    double reliability = 1;    ///< Of the estimate that the data were detected with.
    bool refines = false;      ///< The last estimate was of the same channel.
    ofdm_sync_state carrier{}; ///< `x` has been turned by it.

    /// Turns `x` by a carrier, with the help of a modem.
    void rotate(ofdm_sync_state by, ofdm_modem& modem);
};

class ofdm_estimator
{
public:
    virtual ~ofdm_estimator() = default;
    virtual csi estimate(const observations& y, const known_subcarriers& known,
                         const link_model& link) = 0;
};

/// The channel as a detector should see it.
struct ofdm_effective_channel {
    subcarrier_matrix h;        ///< The best guess.
    Eigen::ArrayXf added_noise; ///< For each subcarrier, the noise that the guess's error adds.
    Eigen::ArrayXd powers;      ///< Of each antenna's samples, without the noise.
    double noise_variance = 0;
    adc_model adc;

    /// Refuses if the noise variance is unknown.
    void set(const csi& estimate, const ofdm_setup& setup);
};

class ofdm_detector
{
public:
    explicit ofdm_detector(const ofdm_setup& setup) : d_setup(setup), d_modem(setup.grid) {}
    virtual ~ofdm_detector() = default;

    struct outcome {
        bool regular = true;
        bool unconverged = false;
    };

    /// That of the symbols of the next runs.
    void set_sync_state(ofdm_sync_state carrier) { d_carrier = std::move(carrier); }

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
        out.fit_statistics(models, d_setup.users, *d_setup.modulation, d_setup.grid.subcarriers);
    }

    ofdm_setup d_setup;
    ofdm_modem d_modem;
    ofdm_effective_channel d_link;

private:
    ofdm_sync_state d_carrier;
};

/// These refuse a method that OFDM does not have, and a setup that it cannot serve.
std::unique_ptr<ofdm_estimator> make_ofdm_estimator(const std::string& name,
                                                    const ofdm_setup& setup, int64_t pilots,
                                                    const link_model& link);
std::unique_ptr<ofdm_detector> make_ofdm_detector(const std::string& name, const ofdm_setup& setup,
                                                  const adc_model& adc);

} // namespace gr::onebitmimo::core
