// SPDX-License-Identifier: GPL-3.0-or-later
// QPSK, 8-PSK and square QAM: mapping, hard decisions and soft demapping. For a soft symbol r whose
// I and Q have Gaussian errors of the variances v_I and v_Q, and equally likely points c,
//
//     ln p(r | c) = -Re(r - c)^2 / (2 v_I) - Im(r - c)^2 / (2 v_Q) + constant
//     LLR(b) = ln sum of p(r | c) over c with bit b = 1  -  ln sum over c with bit b = 0
//
// The sums are exact (log-MAP), not the max-log approximation.
#pragma once

#include "core/numerics/matrix.h"
#include "kernels/posterior.h"

#include <string>
#include <vector>

namespace gr::onebitmimo::core {

/// The magnitude of I and of Q in a QPSK symbol.
constexpr float qpsk_level = 0.70710678118654752f;

/// LLRs are clipped to this magnitude. It means certainty, yet keeps a decoder's sums finite.
constexpr float max_llr = 100;

/// A Gray-coded constellation of unit mean energy. A label indexes its points.
///
/// The modulation "gaussian" is one without bits or points. Code that needs those must first call
/// require_points().
class constellation
{
public:
    static const constellation& named(const std::string& name);
    /// Of those with points.
    static std::vector<std::string> names();

    const std::string& name() const { return d_name; }
    int bits() const { return d_bits; }
    int64_t order() const { return int64_t{ 1 } << d_bits; }
    bool is_qpsk() const { return d_bits == 2; }
    bool is_gaussian() const { return d_bits == 0; }
    /// Refuses Gaussian symbols. `what` is the subject of the message, and `fix` its last words.
    void require_points(const std::string& what, const char* fix = "use qpsk or another one") const;
    /// Whether mrc, zf and the direct filter keep the scale of Risi, Persson and Larsson
    /// (arXiv:1404.7736), which needs no SNR. Otherwise they divide by their gain.
    bool keeps_filter_scale() const { return is_qpsk() || is_gaussian(); }
    /// Whether the points differ in magnitude, so that decisions need the right gain.
    bool is_qam() const { return d_bits > 3; }
    const std::vector<cfloat>& points() const { return d_points; }
    /// For the kernels: the points, their number, and the side of a square constellation, or 0.
    kernels::point_set point_set() const
    {
        return { d_points.data(), d_points.size(),
                 d_bits % 2 == 0 ? size_t{ 1 } << (d_bits / 2) : 0 };
    }

    /// Only the low bits() bits of each label are read.
    void map(const uint8_t* labels, int64_t count, cfloat* out) const;

    /// Refuses labels of order() and above.
    void check(const uint8_t* labels, int64_t count) const;

    /// The nearest points. Ties and NaN go to the lower I and Q, as in gr-digital.
    void decide(const cfloat* soft, int64_t count, uint8_t* labels) const;

    cmatrix nearest_points(const cmatrix& soft) const;

    /// Each entry holds the value for I in its real part, and that for Q in its imaginary part.
    struct moments {
        cmatrix means;
        cmatrix variances;
    };
    /// The posterior mean and variance of each point that was sent. `precisions` has the shape of
    /// `soft`, and holds 1 / v_I + j / v_Q.
    moments posterior(const cmatrix& soft, const cmatrix& precisions) const;

    /// ln P(1) / P(0), with a row for each bit, the most significant first, and a column for each
    /// soft symbol. `precisions` is as above.
    fmatrix llrs(const cmatrix& soft, const cmatrix& precisions) const;

    /// The same from log-likelihoods, with a row for each point and a column for each symbol.
    fmatrix llrs(const fmatrix& log_likelihoods) const;

private:
    constellation(std::string name, int bits);

    std::string d_name;
    int d_bits;
    std::vector<cfloat> d_points;
};

} // namespace gr::onebitmimo::core
