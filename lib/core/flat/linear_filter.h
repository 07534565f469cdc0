// SPDX-License-Identifier: GPL-3.0-or-later
// Applies a receive filter F (M x K) to each received vector y (M x 1): soft symbols = F^H y.
//
// There are M antennas and K users. Complex samples take a matrix product. Packed 1-bit samples
// take look-up tables of partial sums, which may be rounded to 16 bits. A filter F = H W may also
// be given by its factors, for W^H (H^H y), which saves forming F and its tables.
#pragma once

#include "core/flat/detector.h"
#include "kernels/combine.h"

namespace gr::onebitmimo::core {

class linear_filter
{
public:
    explicit linear_filter(const constellation& modulation) : d_modulation(modulation) {}

    /// Each user's output is divided by its entry of `gains`, unless that vector is empty.
    /// `amplitude` is the expected size of an output, which sets the rounding that the look-up
    /// tables may have. Returns false if the filter is not finite; the outputs are then 0.
    bool set(cmatrix filter, const Eigen::VectorXcd& gains, double amplitude = 1);

    /// Sets F = h w, for finite factors of M x K and K x K. apply() then takes only packed signs.
    void set_factors(const cmatrix& h, cmatrix w);

    cmatrix filter() const;

    /// Needed after set() for variances or LLRs. User k's output is modeled as gains(k) times its
    /// symbol, plus an error of the variance variances(k).
    void set_models(const Eigen::ArrayXcd& gains, const Eigen::ArrayXd& variances);

    /// Writes the soft symbols (T x K), derotated by out.phasors, and any statistics of `out`.
    void apply(const observations& y, const detection& out);

private:
    const constellation& d_modulation;
    cmatrix d_filter;       ///< F, or its first factor.
    cmatrix d_last_factor;  ///< W, or empty.
    fmatrix d_real_weights; ///< For samples: the real form of conj(F). Made when first needed.
    kernels::sign_weights d_table; ///< For packed signs. Made when first needed.
    float d_amplitude = 0;
    bool d_tabulated = false;
    std::vector<symbol_model> d_models; ///< One for each user.
};

} // namespace gr::onebitmimo::core
