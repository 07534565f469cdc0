// SPDX-License-Identifier: GPL-3.0-or-later
// The ADC's closed forms, against numerical integrals of its own quantizer.
#include "core/adc/adc_identifier.h"
#include "support.h"

namespace gr::onebitmimo::core::test {

/// E[Q(r) r] / E[r^2] and 2 E[Q(r)^2] for a real r ~ N(0, power / 2), by the midpoint rule.
inline bussgang_response integrated_response(const adc_model& adc, double power)
{
    constexpr int points = 40000;
    constexpr double width = 16.0 / points; // In standard deviations.
    double correlation = 0;
    double energy = 0;
    for (int i = 0; i < points; ++i) {
        const double z = (i + 0.5) * width - 8;
        const auto r = static_cast<float>(z * std::sqrt(power / 2));
        float q = 0;
        adc.quantize(&r, 1, &q);
        const double probability = width * std::exp(-z * z / 2) / std::sqrt(2 * pi);
        correlation += probability * q * r;
        energy += probability * q * q;
    }
    return { correlation / (power / 2), 2 * energy };
}

TEST_CASE("adc_model's Bussgang gain and output power are those of its quantizer")
{
    for (int bits = 0; bits <= adc_model::max_bits; ++bits) {
        const adc_model adc = adc_model(bits).with_step_for(3);
        for (const double power : { 0.5, 3.0, 20.0 }) {
            CAPTURE(bits);
            CAPTURE(power);
            const bussgang_response expected = integrated_response(adc, power);
            CHECK(adc.bussgang(power).gain / expected.gain == doctest::Approx(1).epsilon(5e-4));
            CHECK(adc.bussgang(power).output_power / expected.output_power ==
                  doctest::Approx(1).epsilon(5e-4));
            if (adc.preserves_amplitude()) {
                CHECK(adc.input_power(adc.bussgang(power).output_power) ==
                      doctest::Approx(power).epsilon(1e-5));
            }
        }
    }
}

TEST_CASE("adc_model's step has the least mean squared error")
{
    constexpr double power = 3;
    for (int bits = 2; bits <= adc_model::max_bits; ++bits) {
        CAPTURE(bits);
        const adc_model adc = adc_model(bits).with_step_for(power);
        const auto error = [&](double factor) {
            const bussgang_response q = adc_model(bits, factor * adc.step()).bussgang(power);
            return q.output_power - 2 * q.gain * power + power;
        };
        CHECK(error(1) < error(0.999));
        CHECK(error(1) < error(1.001));
        CHECK(adc.nominal_power() == doctest::Approx(power));
    }
}

TEST_CASE("adc_identifier finds the ADC from its output")
{
    const auto input = random_matrix<cmatrix>(20, 8, 6);
    const auto identify = [&](const adc_model& actual, const adc_model& declared) {
        cmatrix y = input;
        actual.quantize(reals(input.data()), 2 * input.size(), reals(y.data()));
        return adc_identifier::of(observations::of(y), declared, NAN);
    };
    CHECK(identify(adc_model(), adc_model()).is_linear());
    CHECK(identify(adc_model::of_signs(), adc_model()).outputs_signs());
    CHECK(identify(adc_model(3, 0.2), adc_model(3)).step() == doctest::Approx(0.2));
    CHECK_FALSE(identify(adc_model(), adc_model(3)).has_fixed_step());
}

} // namespace gr::onebitmimo::core::test
