// SPDX-License-Identifier: GPL-3.0-or-later
// The FFT between samples and subcarriers, against a product with the DFT matrix.
#include "core/numerics/subcarrier_fft.h"
#include "support.h"

#include <array>

namespace gr::onebitmimo::core::test {
namespace {

struct fft_case {
    int64_t size, subcarriers, signals;
};

/// Powers of 4 and other powers of 2, a size that the kernel splits for the cache, sizes with
/// factors of 3 and 5, and sizes that go to FFTW. Some have unused bins, and some an odd number of
/// subcarriers.
constexpr std::array<fft_case, 15> fft_cases = { { { 1, 1, 1 },
                                                   { 2, 2, 16 },
                                                   { 16, 16, 16 },
                                                   { 32, 21, 3 },
                                                   { 64, 52, 16 },
                                                   { 512, 19, 2 },
                                                   { 12, 12, 16 },
                                                   { 15, 8, 5 },
                                                   { 60, 37, 1 },
                                                   { 8, 7, 9 },
                                                   { 225, 30, 16 },
                                                   { 1536, 21, 2 },
                                                   { 1200, 9, 3 },
                                                   { 14, 14, 16 },
                                                   { 97, 50, 3 } } };

/// The rows of the unitary DFT matrix for the subcarriers, lowest frequency first.
zmatrix dft_rows(const fft_case& sizes)
{
    const auto n = static_cast<double>(sizes.size);
    zmatrix dft(sizes.subcarriers, sizes.size);
    for (int64_t s = 0; s < sizes.subcarriers; ++s) {
        const int64_t frequency = s - sizes.subcarriers / 2;
        for (int64_t t = 0; t < sizes.size; ++t) {
            dft(s, t) =
                std::polar(1 / std::sqrt(n), -2 * pi * static_cast<double>(frequency * t) / n);
        }
    }
    return dft;
}

} // namespace

TEST_CASE("subcarrier_fft is the unitary DFT in both directions")
{
    for (const fft_case& sizes : fft_cases) {
        INFO(sizes.size, " bins, ", sizes.subcarriers, " subcarriers");
        const zmatrix dft = dft_rows(sizes);
        subcarrier_fft fft(sizes.size, sizes.subcarriers);
        subcarrier_matrix spectrum(sizes.subcarriers, 1, sizes.signals);

        auto samples = random_matrix<cmatrix>(sizes.size, sizes.signals, 1);
        fft.load(samples.data(), sizes.signals, sizes.signals, sizes.size);
        fft.to_subcarriers(spectrum, 0, 0, sizes.signals);
        CHECK(relative_error(spectrum.by_subcarrier(), eigen_product(dft, to_double(samples))) <
              1e-6);

        // The buffer still has the last spectrum in its unused bins, which must not leak in.
        const auto symbols = random_matrix<cmatrix>(sizes.subcarriers, sizes.signals, 2);
        spectrum.read(symbols.data());
        fft.to_samples(spectrum, 0, 0, sizes.signals);
        fft.store(samples.data(), sizes.signals, sizes.signals, 0, sizes.size);
        CHECK(relative_error(samples, eigen_product(adjoint_of(dft), to_double(symbols))) < 1e-6);
    }
}

TEST_CASE("subcarrier_fft pads a short input with zeros, and scales its output")
{
    for (const fft_case& sizes : { fft_case{ 16, 11, 16 }, fft_case{ 12, 11, 3 } }) {
        CAPTURE(sizes.size);
        auto samples = random_matrix<cmatrix>(sizes.size, sizes.signals, 3);
        subcarrier_fft fft(sizes.size, sizes.subcarriers);
        fft.load(samples.data(), sizes.signals, sizes.signals, sizes.size);
        fft.load(samples.data(), sizes.signals, sizes.signals, 5);
        subcarrier_matrix spectrum(sizes.subcarriers, 1, sizes.signals);
        fft.to_subcarriers(spectrum, 0, 0, sizes.signals, 3);

        std::fill(&samples(5, 0), samples.data() + samples.size(), cfloat());
        CHECK(relative_error(spectrum.by_subcarrier(),
                             eigen_product(dft_rows(sizes), to_double(samples)) * 3.0) < 1e-6);
    }
}

} // namespace gr::onebitmimo::core::test
