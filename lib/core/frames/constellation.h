// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/numerics/matrix.h"
#include "kernels/posterior.h"

#include <string>
#include <vector>

namespace gr::onebitmimo::core {

/// The size of I and Q in a QPSK symbol.
constexpr float qpsk_level = 0.70710678118654752f;

constexpr float max_llr = 100;

/// A Gray-coded constellation of unit mean energy. A label indexes its points.
class constellation
{
public:
    static const constellation& named(const std::string& name);
    static std::vector<std::string> names();

    const std::string& name() const { return d_name; }
    int bits() const { return d_bits; }
    int64_t order() const { return int64_t{ 1 } << d_bits; }
    bool is_qpsk() const { return d_bits == 2; }
    const std::vector<cfloat>& points() const { return d_points; }
    kernels::point_set point_set() const
    {
        return { d_points.data(), d_points.size(),
                 d_bits % 2 == 0 ? size_t{ 1 } << (d_bits / 2) : 0 };
    }

    /// Only the low bits() bits of each label are read.
    void map(const uint8_t* labels, int64_t count, cfloat* out) const;

    /// Refuses labels that name no point.
    void check(const uint8_t* labels, int64_t count) const;

    /// The nearest points. Ties and NaN go to the lower I and Q, as in gr-digital.
    void decide(const cfloat* soft, int64_t count, uint8_t* labels) const;

    cmatrix nearest_points(const cmatrix& soft) const;

    /// Each entry holds a figure for I in its real part, and one for Q in its imaginary part.
    struct moments {
        cmatrix means;
        cmatrix variances;
    };
    /// Of the points that were sent, given soft symbols whose errors have these 1 / variance.
    moments posterior(const cmatrix& soft, const cmatrix& precisions) const;

    /// Writes bits() values of ln P(1) / P(0), most significant bit first, for a point with
    /// Gaussian errors in I and Q.
    void llrs(cfloat soft, float variance_i, float variance_q, float* out) const;

    /// The same from the log-likelihood of each point.
    void llrs(const float* log_likelihoods, float* out) const;

private:
    constellation(std::string name, int bits);

    std::string d_name;
    int d_bits;
    std::vector<cfloat> d_points;
};

} // namespace gr::onebitmimo::core
