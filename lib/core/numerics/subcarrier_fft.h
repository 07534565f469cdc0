// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/numerics/subcarrier_matrix.h"
#include "kernels/fft.h"

#include <memory>

namespace gr::onebitmimo::core {

/// Unitary FFTs between samples and subcarriers, for a group of up to 16 signals at a time.
/// Subcarrier i is in the bin i - floor(subcarriers / 2), modulo the size, so the lowest frequency
/// comes first.
class subcarrier_fft
{
public:
    static constexpr auto group = static_cast<int64_t>(kernels::group_size);

    subcarrier_fft(int64_t size, int64_t subcarriers);

    int64_t size() const { return d_rows.rows(); }
    int64_t frequency(int64_t subcarrier) const { return subcarrier - d_subcarriers / 2; }

    /// The samples of the group, with a row for each time.
    cmatrix& samples() { return d_rows; }
    /// Fills them from `count` columns of `rows` rows, and with zeros.
    void load(const cfloat* values, int64_t stride, int64_t count, int64_t rows);
    /// Copies `rows` of them out, from row `first` on.
    void store(cfloat* values, int64_t stride, int64_t count, int64_t first, int64_t rows) const;

    /// Between the samples, which are used up, and `count` entries from (row, column) on.
    void to_subcarriers(subcarrier_matrix& out, int64_t row, int64_t column, int64_t count,
                        float scale = 1);
    void to_samples(const subcarrier_matrix& in, int64_t row, int64_t column, int64_t count);

    /// The first `count` signals, for the kernels.
    kernels::fft_job job(int64_t count);

    /// Leaves the unscaled spectrum in place of the samples, with each subcarrier in
    /// row_of(subcarrier).
    void forward(int64_t count) { transform(count, false); }
    int64_t row_of(int64_t subcarrier) const { return d_subcarrier_rows[subcarrier]; }

private:
    class fftw_plans;

    void transform(int64_t count, bool inverse);
    kernels::subcarrier_rows layout_job(const subcarrier_matrix& subcarriers, int64_t row,
                                        int64_t column, int64_t count, float scale);

    int64_t d_subcarriers;
    cmatrix d_rows;
    std::vector<uint32_t> d_subcarrier_rows;
    std::vector<uint32_t> d_unused_rows;
    std::vector<cfloat> d_twiddles;
    std::shared_ptr<fftw_plans> d_plans; ///< For sizes that are no power of two.
};

/// Calls action(first, count) for each group of so many signals.
template <typename Action>
void each_group(int64_t signals, Action action)
{
    for (int64_t first = 0; first < signals; first += subcarrier_fft::group) {
        action(first, std::min(subcarrier_fft::group, signals - first));
    }
}

} // namespace gr::onebitmimo::core
