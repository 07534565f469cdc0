// SPDX-License-Identifier: GPL-3.0-or-later
// The likelihood of an interval, against numerical integrals of the normal density.
#include "kernels/intervals.h"
#include "support.h"

namespace gr::onebitmimo::core::test {

struct truncated_moments {
    double log_probability, mean, variance;
};

/// Of a standard normal between a and b, by the midpoint rule.
inline truncated_moments integrated_moments(double a, double b)
{
    constexpr int points = 20000;
    // The density is negligible this far from its largest value in the interval.
    const double peak = std::clamp(0.0, a, b);
    const double reach = 30 / std::max(std::abs(peak), 3.0);
    const double low = std::max(a, peak - reach);
    const double width = (std::min(b, peak + reach) - low) / points;
    std::array<double, 3> sums{};
    for (int i = 0; i < points; ++i) {
        const double offset = low + (i + 0.5) * width - peak;
        const double density = std::exp(-offset * (offset + 2 * peak) / 2);
        sums = { sums[0] + density, sums[1] + density * offset,
                 sums[2] + density * offset * offset };
    }
    const double mean = sums[1] / sums[0];
    return { std::log(sums[0] * width / std::sqrt(2 * pi)) - peak * peak / 2, peak + mean,
             sums[2] / sums[0] - mean * mean };
}

TEST_CASE("an interval's site and probability are those of the truncated normal")
{
    using row = std::vector<float>;
    constexpr float cavity_variance = 0.75f;
    const row noise(kernels::batch, 1 - cavity_variance);
    const row whole_step(kernels::batch, 1);
    for (const float a : { -HUGE_VALF, -40.f, -6.f, -2.f, -0.3f, -0.01f, 0.f, 0.7f, 3.f, 25.f }) {
        for (const float width : { 0.002f, 0.05f, 0.49f, 0.51f, 1.5f, 9.f, 70.f, HUGE_VALF }) {
            const float b = std::isinf(a) ? width - 1 : a + width;
            CAPTURE(a);
            CAPTURE(b);
            const row low(kernels::batch, a), high(kernels::batch, b);
            const kernels::interval_rows z{ 1, low.data(), high.data(), noise.data() };
            row mean(kernels::batch, 0), variance(kernels::batch, cavity_variance);
            row precision(kernels::batch, 0), shift(kernels::batch, 0);
            const truncated_moments expected = integrated_moments(a, b);
            row sums(kernels::batch);
            kernels::interval_log_likelihoods(z, mean.data(), variance.data(), sums.data());
            CHECK(sums[0] == doctest::Approx(expected.log_probability).epsilon(2e-3));

            kernels::full_interval_step(z, whole_step.data(), mean.data(), variance.data(),
                                        precision.data(), shift.data());
            const double divisor = 1 - cavity_variance * (1 - expected.variance);
            CHECK(precision[0] == doctest::Approx((1 - expected.variance) / divisor).epsilon(2e-3));
            CHECK(shift[0] == doctest::Approx(expected.mean / divisor).epsilon(2e-3));
        }
    }
}

} // namespace gr::onebitmimo::core::test
