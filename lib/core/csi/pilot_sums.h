// SPDX-License-Identifier: GPL-3.0-or-later
// The correlation sums over pilots that least-squares estimates on a single carrier are made from.
#pragma once

#include "core/adc/observations.h"
#include "core/frames/pilots.h"
#include "kernels/correlate.h"

namespace gr::onebitmimo::core {

/// Sums y x^H (M x K), x x^H (K x K) and optionally y y^H (M x M) over N pilot vectors x, while the
/// received vectors y stream in. Packed signs and QPSK symbols are correlated exactly, by XOR and
/// population count. Rows are summed in chunks of a fixed size, so the result does not depend on
/// how the stream is cut.
class pilot_sums
{
public:
    /// `antennas` is M, and K is the number of users. Only `with_yy` is y y^H summed.
    pilot_sums(int64_t antennas, bool with_yy);

    /// Starts new sums for the pilots `x` (N x K). add() must then get N rows in all.
    void begin(shared_symbols x);
    void add(observations y);

    /// Results, once all rows are in. Only the lower triangles of xx and yy are valid.
    template <typename T = double>
    matrix<std::complex<T>> yx() const
    {
        return d_yx.total<T>(qpsk_scale);
    }
    zmatrix xx() const { return d_xx.total<double>(qpsk_scale * qpsk_scale); }
    zmatrix yy() const { return d_yy.total<double>(1); }
    double y_energy() const { return d_y_energy; } ///< The sum of |y|^2.
    int64_t rows() const { return d_x->rows(); }

private:
    /// A sum of a b^H, of which one part comes from bit counts and one from floats.
    class sum
    {
    public:
        void reset(int64_t rows, int64_t columns);
        void add(const kernels::sign_columns& a, const kernels::sign_columns& b, int64_t count);
        void add(const zmatrix& a, const zmatrix& b);
        template <typename T>
        matrix<std::complex<T>> total(double scale_of_signs) const;

    private:
        int64_t d_rows = 0;
        int64_t d_columns = 0;
        int64_t d_sign_count = 0;
        bool d_lower_only = false;
        kernels::scratch<uint32_t> d_differences;
        zmatrix d_dense;
    };

    static const double qpsk_scale; ///< The magnitude of I and of Q in a QPSK symbol.
    void add_chunk(const observations& y);

    int64_t d_antennas;
    bool d_with_yy;
    shared_symbols d_x;
    int64_t d_rows_summed = 0;
    observation_store d_pending; ///< The rows of an incomplete chunk.
    sum d_yx, d_xx, d_yy;
    double d_y_energy = 0;
    std::vector<uint8_t> d_x_signs;
    kernels::sign_columns d_y_columns, d_x_columns;
};

} // namespace gr::onebitmimo::core
