// SPDX-License-Identifier: GPL-3.0-or-later
// The unitary DFT of subcarrier_fft.h: the choice between the SIMD kernel and FFTW, and the
// mapping of subcarriers to the rows of their output.
//
// The buffer d_rows has a row for each time or bin, and a column for each of up to `group` signals,
// of which `count` are in use.
#include "core/numerics/subcarrier_fft.h"
#include "core/numerics/fftw.h"
#include "kernels/sums.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace gr::onebitmimo::core {

constexpr int64_t value_bytes = sizeof(cfloat);

/// One FFTW plan for each direction and number of signals, made on first use.
class subcarrier_fft::fftw_plans
{
public:
    fftw_plans() { make_fftw_thread_safe(); }

    void run(cmatrix& rows, int count, int sign)
    {
        auto* values = reinterpret_cast<fftwf_complex*>(rows.data());
        auto& plan = d_plans[sign * count];
        if (!plan) {
            const auto size = static_cast<int>(rows.rows());
            plan.reset(fftwf_plan_many_dft(1, &size, count, values, nullptr, group, 1, values,
                                           nullptr, group, 1, sign, fftw_planning),
                       fftwf_destroy_plan);
        }
        fftwf_execute_dft(plan.get(), values, values);
    }

private:
    std::map<int, std::shared_ptr<fftwf_plan_s>> d_plans;
};

subcarrier_fft::subcarrier_fft(int64_t size, int64_t subcarriers, bool null_dc)
    : d_subcarriers(subcarriers), d_null_dc(null_dc), d_rows(cmatrix::Zero(size, group))
{
    if (!kernels::has_fft(size)) {
        d_plans = std::make_shared<fftw_plans>();
    }
    // The kernel leaves its bins in digit-reversed order, and FFTW in natural order.
    for (int64_t subcarrier = 0; subcarrier < size; ++subcarrier) {
        // The unused bins follow the subcarriers, and an empty DC bin is the last of them.
        const int64_t bin =
            null_dc && subcarrier == size - 1 ? 0 : (frequency(subcarrier) + size) % size;
        (subcarrier < subcarriers ? d_subcarrier_rows : d_unused_rows)
            .push_back(d_plans ? static_cast<size_t>(bin) : kernels::row_of_bin(size, bin));
        d_twiddles.emplace_back(
            std::polar(1.0, -2 * pi * static_cast<double>(subcarrier) / static_cast<double>(size)));
    }
    std::sort(d_unused_rows.begin(), d_unused_rows.end()); // They are cleared faster in order.
}

std::vector<uint32_t> subcarrier_fft::order_subcarriers_by_row()
{
    std::vector<uint32_t> order(d_subcarriers);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](uint32_t a, uint32_t b) { return d_subcarrier_rows[a] < d_subcarrier_rows[b]; });
    std::sort(d_subcarrier_rows.begin(), d_subcarrier_rows.end());
    return order;
}

bool subcarrier_fft::is_within_band() const
{
    // -120 dB. The rounding errors of an inverse and a forward FFT are about ten times weaker.
    constexpr float max_unused_share = 1e-12f;
    tile_entry total;
    kernels::column_energies(reals(d_rows.data()), size(), kernels::group_floats,
                             /*stride=*/kernels::group_floats, /*scale=*/1, total.data());
    tile_entry unused = tile_entry::Zero();
    for (const uint32_t row : d_unused_rows) {
        unused += Eigen::Map<const tile_entry>(reals(&d_rows(row, 0))).square();
    }
    const auto by_signal = [](const tile_entry& parts) {
        return parts.reshaped(2, group).colwise().sum();
    };
    return total.allFinite() && (by_signal(unused) <= max_unused_share * by_signal(total)).all();
}

void subcarrier_fft::load(const cfloat* values, int64_t stride, int64_t count, int64_t rows)
{
    const int64_t first_cleared = count < group ? 0 : rows;
    std::fill(d_rows.data() + first_cleared * group, d_rows.data() + d_rows.size(), cfloat());
    copy_rows(values, stride * value_bytes, d_rows.data(), group * value_bytes, count * value_bytes,
              rows);
}

void subcarrier_fft::store(cfloat* values, int64_t stride, int64_t count, int64_t first,
                           int64_t rows) const
{
    copy_rows(&d_rows(first, 0), group * value_bytes, values, stride * value_bytes,
              count * value_bytes, rows);
}

void subcarrier_fft::transform(int64_t count, bool inverse)
{
    if (d_plans) {
        d_plans->run(d_rows, static_cast<int>(count), inverse ? FFTW_BACKWARD : FFTW_FORWARD);
        return;
    }
    (inverse ? kernels::inverse_fft : kernels::forward_fft)(job(count));
}

kernels::fft_job subcarrier_fft::job(int64_t count)
{
    return { reals(d_rows.data()), static_cast<size_t>(size()), static_cast<size_t>(count),
             d_twiddles.data() };
}

kernels::subcarrier_rows subcarrier_fft::layout_job(const subcarrier_matrix& subcarriers,
                                                    int64_t row, int64_t column, int64_t count,
                                                    float scale)
{
    kernels::subcarrier_rows job = subcarriers.layout_job(
        d_rows.data(), group, row, column, count, scale / std::sqrt(static_cast<float>(size())));
    job.row_indices = d_subcarrier_rows.data();
    return job;
}

void subcarrier_fft::to_subcarriers(subcarrier_matrix& out, int64_t row, int64_t column,
                                    int64_t count, float scale)
{
    forward(count);
    kernels::rows_to_entries(layout_job(out, row, column, count, scale));
}

void subcarrier_fft::to_samples(const subcarrier_matrix& in, int64_t row, int64_t column,
                                int64_t count)
{
    if (count < group) {
        as_reals(d_rows).setZero();
    } else {
        for (const uint32_t unused : d_unused_rows) {
            Eigen::Map<tile_entry>(reals(&d_rows(unused, 0))).setZero();
        }
    }
    kernels::entries_to_rows(layout_job(in, row, column, count, /*scale=*/1));
    transform(count, /*inverse=*/true);
}

} // namespace gr::onebitmimo::core
