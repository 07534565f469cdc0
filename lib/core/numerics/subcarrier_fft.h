// SPDX-License-Identifier: GPL-3.0-or-later
// The unitary DFT between time samples and OFDM subcarriers. For an FFT size n and S <= n
// subcarriers, subcarrier s has the frequency f(s) = s - floor(S / 2), so the lowest comes first.
// With a DC null, the frequencies from 0 on are higher by 1.
//
//     X[s] = sum over t of x[t] exp(-2 pi j f(s) t / n) / sqrt(n)
//     x[t] = sum over s of X[s] exp(+2 pi j f(s) t / n) / sqrt(n)
//
// Sizes without a prime factor above 5 use the SIMD kernel, and the others FFTW.
#pragma once

#include "core/numerics/subcarrier_matrix.h"
#include "kernels/fft.h"

#include <memory>

namespace gr::onebitmimo::core {

/// f(s), in subcarrier spacings.
inline int64_t subcarrier_frequency(int64_t subcarrier, int64_t subcarriers, bool null_dc)
{
    const int64_t frequency = subcarrier - subcarriers / 2;
    return null_dc && frequency >= 0 ? frequency + 1 : frequency;
}

/// Transforms a group of up to 16 signals at a time, in a buffer of its own.
class subcarrier_fft
{
public:
    static constexpr auto group = static_cast<int64_t>(kernels::group_size);

    subcarrier_fft(int64_t size, int64_t subcarriers, bool null_dc = false);

    int64_t size() const { return d_rows.rows(); }
    int64_t frequency(int64_t subcarrier) const
    {
        return subcarrier_frequency(subcarrier, d_subcarriers, d_null_dc);
    }

    /// Renumbers the subcarriers in the order of their rows in the buffer, which is several times
    /// as fast to write for a large FFT. Returns each one's old number, which frequency() still
    /// takes.
    std::vector<uint32_t> order_subcarriers_by_row();

    /// The buffer, n x group, with a row for each time.
    cmatrix& samples() { return d_rows; }
    /// Fills the buffer with `rows` x `count` values, whose rows are `stride` apart, and zeros.
    void load(const cfloat* values, int64_t stride, int64_t count, int64_t rows);
    /// Copies `rows` x `count` values out of the buffer, from its row `first` on.
    void store(cfloat* values, int64_t stride, int64_t count, int64_t first, int64_t rows) const;

    /// Writes scale X for `count` signals to the entries from (row, column) on. This overwrites the
    /// buffer.
    void to_subcarriers(subcarrier_matrix& out, int64_t row, int64_t column, int64_t count,
                        float scale = 1);
    /// Fills the buffer with x for the `count` entries from (row, column) on.
    void to_samples(const subcarrier_matrix& in, int64_t row, int64_t column, int64_t count);

    /// The buffer's first `count` signals, as an argument for the kernels.
    kernels::fft_job job(int64_t count);

    /// Transforms the buffer in place to sqrt(n) X, with subcarrier s in the row row_of(s).
    void forward(int64_t count) { transform(count, /*inverse=*/false); }
    int64_t row_of(int64_t subcarrier) const { return d_subcarrier_rows[subcarrier]; }
    /// After a forward transform: whether each signal's unused bins hold only rounding errors.
    bool is_within_band() const;

private:
    class fftw_plans;

    void transform(int64_t count, bool inverse);
    kernels::subcarrier_rows layout_job(const subcarrier_matrix& subcarriers, int64_t row,
                                        int64_t column, int64_t count, float scale);

    int64_t d_subcarriers;
    bool d_null_dc;
    cmatrix d_rows;
    std::vector<uint32_t> d_subcarrier_rows;
    std::vector<uint32_t> d_unused_rows; ///< The rows of the bins without a subcarrier.
    std::vector<cfloat> d_twiddles;
    std::shared_ptr<fftw_plans> d_plans; ///< For the sizes that the kernel lacks.
};

/// Calls action(first, count) for consecutive groups of up to 16 of the `signals`.
template <typename Action>
void for_each_group(int64_t signals, Action action)
{
    for (int64_t first = 0; first < signals; first += subcarrier_fft::group) {
        action(first, std::min(subcarrier_fft::group, signals - first));
    }
}

} // namespace gr::onebitmimo::core
