// SPDX-License-Identifier: GPL-3.0-or-later
// Posterior moments and LLRs, against Bayes' rule summed over all points in double precision.
#include "core/frames/constellation.h"
#include "support.h"

#include <array>

namespace gr::onebitmimo::core::test {
namespace {

/// P(point | soft) for each label, with Gaussian errors of these variances in I and Q.
std::vector<double> point_probabilities(const constellation& modulation, cdouble soft,
                                        double variance_i, double variance_q)
{
    std::vector<double> probabilities;
    probabilities.reserve(modulation.order());
    double total = 0;
    for (const cfloat point : modulation.points()) {
        const cdouble error = soft - cdouble(point);
        probabilities.push_back(std::exp(-error.real() * error.real() / (2 * variance_i) -
                                         error.imag() * error.imag() / (2 * variance_q)));
        total += probabilities.back();
    }
    for (double& probability : probabilities) {
        probability /= total;
    }
    return probabilities;
}

/// Different for I and Q, and from symbol to symbol: 0.05 to 0.95.
cfloat variances_of_symbol(int64_t n)
{
    return { 0.05f + 0.15f * static_cast<float>(n % 7), 0.05f + 0.2f * static_cast<float>(n % 5) };
}

} // namespace

TEST_CASE("constellation::posterior gives the mean and variance of I and of Q")
{
    const auto soft = random_matrix<cmatrix>(7, 3, 1); // Not a whole number of vectors.
    cmatrix precisions(7, 3);
    for (int64_t n = 0; n < soft.size(); ++n) {
        const cfloat variances = variances_of_symbol(n);
        precisions.data()[n] = { 1 / variances.real(), 1 / variances.imag() };
    }
    for (const std::string& name : constellation::names()) {
        CAPTURE(name);
        const constellation& modulation = constellation::named(name);
        const constellation::moments posterior = modulation.posterior(soft, precisions);
        for (int64_t n = 0; n < soft.size(); ++n) {
            CAPTURE(n);
            const cfloat variances = variances_of_symbol(n);
            const auto probabilities =
                point_probabilities(modulation, soft.data()[n], variances.real(), variances.imag());
            cdouble mean = 0;
            for (int64_t label = 0; label < modulation.order(); ++label) {
                mean += probabilities[label] * cdouble(modulation.points()[label]);
            }
            cdouble variance = 0;
            for (int64_t label = 0; label < modulation.order(); ++label) {
                const cdouble deviation = cdouble(modulation.points()[label]) - mean;
                variance += probabilities[label] * cdouble(deviation.real() * deviation.real(),
                                                           deviation.imag() * deviation.imag());
            }
            CHECK(std::abs(cdouble(posterior.means.data()[n]) - mean) < 2e-6);
            CHECK(std::abs(cdouble(posterior.variances.data()[n]) - variance) < 2e-6);
        }
    }
}

TEST_CASE("constellation::posterior is the nearest point, with a positive variance, without noise")
{
    const auto soft = random_matrix<cmatrix>(1, 20, 2);
    for (const std::string& name : constellation::names()) {
        CAPTURE(name);
        const constellation& modulation = constellation::named(name);
        const auto posterior = modulation.posterior(soft, cmatrix::Constant(1, 20, { 1e8f, 1e8f }));
        CHECK(relative_error(posterior.means, to_double(modulation.nearest_points(soft))) < 1e-6);
        for (int64_t i = 0; i < 2 * soft.size(); ++i) {
            CHECK(reals(posterior.variances.data())[i] > 0);
            CHECK(reals(posterior.variances.data())[i] < 1e-6);
        }
    }
}

TEST_CASE("constellation::llrs gives ln P(1) / P(0), most significant bit first")
{
    const auto soft = random_matrix<cmatrix>(1, 20, 3);
    cmatrix precisions(1, soft.size());
    for (int64_t n = 0; n < soft.size(); ++n) {
        precisions(n) = { 1 / variances_of_symbol(n).real(), 1 / variances_of_symbol(n).imag() };
    }
    for (const std::string& name : constellation::names()) {
        CAPTURE(name);
        const constellation& modulation = constellation::named(name);
        const fmatrix from_symbols = modulation.llrs(soft, precisions);
        for (int64_t n = 0; n < soft.size(); ++n) {
            CAPTURE(n);
            const cfloat variances = variances_of_symbol(n);
            const auto probabilities =
                point_probabilities(modulation, soft(0, n), variances.real(), variances.imag());
            fmatrix log_likelihoods(probabilities.size(), 1);
            for (size_t label = 0; label < probabilities.size(); ++label) {
                // A common offset must not matter.
                log_likelihoods(static_cast<int64_t>(label)) =
                    static_cast<float>(std::log(probabilities[label]) + 7);
            }
            const fmatrix from_likelihoods = modulation.llrs(log_likelihoods);
            for (int bit = 0; bit < modulation.bits(); ++bit) {
                std::array<double, 2> of_value{};
                for (size_t label = 0; label < probabilities.size(); ++label) {
                    of_value.at((label >> (modulation.bits() - 1 - bit)) % 2) +=
                        probabilities[label];
                }
                const double expected = std::log(of_value[1] / of_value[0]);
                CHECK(std::abs(from_symbols(bit, n) - expected) < 2e-5);
                CHECK(std::abs(from_likelihoods(bit) - expected) < 2e-5);
            }
        }
    }
}

TEST_CASE("constellation::llrs clips certain bits, and gives 0 for NaN")
{
    for (const std::string& name : constellation::names()) {
        CAPTURE(name);
        const constellation& modulation = constellation::named(name);
        const cmatrix soft{ { modulation.points()[1], cfloat(NAN, NAN) } };
        const fmatrix llrs = modulation.llrs(soft, cmatrix{ { cfloat(1e9f, 1e9f), cfloat(1, 1) } });
        for (int bit = 0; bit < modulation.bits(); ++bit) {
            CHECK(llrs(bit, 0) == (bit == modulation.bits() - 1 ? max_llr : -max_llr));
            CHECK(llrs(bit, 1) == 0);
        }
    }
}

} // namespace gr::onebitmimo::core::test
