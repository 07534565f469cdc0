// SPDX-License-Identifier: GPL-3.0-or-later
// What a channel estimator does. table.cc lists them.
#pragma once

#include "core/csi/csi.h"
#include "core/csi/user_powers.h"
#include "core/frames/pilots.h"

#include <gnuradio/onebitmimo/methods.h>

#include <memory>

namespace gr::onebitmimo::core {

using detail::method;

struct receiver_setup {
    int64_t antennas;
    int64_t users;
    int64_t pilots;   ///< The fewest rows that an estimate will have.
    int64_t max_rows; ///< The most, which re-estimation raises.
    bool packed;
    link_model link;
};

/// Estimates H from the response to known symbols: begin, add until all rows are in, finish.
class estimator
{
public:
    virtual ~estimator() = default;
    virtual void begin(shared_symbols x, const link_model& link) = 0;
    virtual void add(const observations& y) = 0;
    virtual csi finish() = 0;

    csi estimate(const observations& y, shared_symbols x, const link_model& link);
};

/// A base for estimators that need all rows at once, and the noise variance.
class bayesian_estimator : public estimator
{
public:
    bayesian_estimator(const char* name, const receiver_setup& setup);
    void begin(shared_symbols x, const link_model& link) final;
    void add(const observations& y) final { d_y.append(y); }
    csi finish() final;

protected:
    /// What is assumed, beside the rows. All of it is complete: what was not given has been
    /// estimated.
    struct assumptions {
        adc_model adc;
        double noise_variance;
        bool noise_is_given;
        Eigen::ArrayXd powers;
        bool has_decisions; ///< Some of the symbols are decided data, and may be wrong.
        bool provisional;
    };

    /// The mean of H given the rows, and each user's mean variance around it.
    struct posterior {
        csi estimate;
        Eigen::ArrayXd variances;
    };

    /// It is called again whenever its result shows that the users have other powers.
    virtual posterior solve(const observations& y, const shared_symbols& x,
                            const assumptions& link) = 0;

    /// Turns the last posterior into the estimate.
    virtual void conclude(const observations& /*y*/, const cmatrix& /*x*/, csi& /*estimate*/) {}

private:
    assumptions first_assumptions(const observations& y) const;

    receiver_setup d_setup;
    shared_symbols d_x;
    link_model d_link;
    observation_store d_y;
};

/// Refuses a name that is not in the table, and an ADC that the estimator cannot work behind.
const method& checked_estimator(const std::string& name, const adc_model& adc);

/// Refuses a setup that the named estimator cannot serve.
std::unique_ptr<estimator> make_estimator(const std::string& name, const receiver_setup& setup);
std::vector<std::string> estimator_names();

/// Whether `name` asks for the true channel. Refuses a name that is no estimator either.
bool is_perfect(const std::string& name);

} // namespace gr::onebitmimo::core
