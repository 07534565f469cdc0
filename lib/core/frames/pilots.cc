// SPDX-License-Identifier: GPL-3.0-or-later
// Random, DFT and Hadamard pilots. The rank of random pilots is tested by exact Gaussian
// elimination over finite fields, so that every CPU accepts the same draw.
#include "core/frames/pilots.h"
#include "core/frames/constellation.h"
#include "core/numerics/checks.h"
#include "core/numerics/hermitian_solver.h"
#include "core/numerics/random.h"

#include <algorithm>
#include <array>
#include <cstring>

namespace gr::onebitmimo::core {
namespace {

/// Whether the first `rows` rows of QPSK labels have full column rank modulo a prime in which -1
/// has the square root J. That implies full rank over the complex numbers. T must hold 2 Prime^2.
template <typename T, T Prime, T J>
bool has_full_rank_modulo(const std::vector<uint8_t>& labels, int64_t rows, int64_t users)
{
    constexpr std::array<T, 4> values = { Prime - 1 - J, Prime + 1 - J, J - 1, J + 1 };
    constexpr int64_t step = 8;
    typedef T piece __attribute__((vector_size(step * sizeof(T)))); // NOLINT(modernize-use-using)
    const int64_t width = (users + step - 1) / step * step;
    std::vector<T> entries(rows * width);
    for (int64_t row = 0; row < rows; ++row) {
        for (int64_t k = 0; k < users; ++k) {
            entries[row * width + k] = values[labels[row * users + k] % 4];
        }
    }
    T* const end = entries.data() + entries.size();
    for (int64_t k = 0; k < users; ++k) {
        T* const pivot_row = &entries[k * width];
        T* found = pivot_row;
        while (found < end && found[k] == 0) {
            found += width;
        }
        if (found == end) {
            return false;
        }
        if (found != pivot_row) {
            std::swap_ranges(found, found + width, pivot_row);
        }
        const T pivot = pivot_row[k];
        // From the right, so that column k is cleared last.
        for (int64_t first = width - step; first >= k / step * step; first -= step) {
            piece above;
            std::memcpy(&above, pivot_row + first, sizeof(piece));
            for (T* row = pivot_row + width; row < end; row += width) {
                piece own;
                std::memcpy(&own, row + first, sizeof(piece));
                own = (pivot * own + static_cast<T>(Prime - row[k]) * above) % Prime;
                std::memcpy(row + first, &own, sizeof(piece));
            }
        }
    }
    return true;
}

/// The first test is fast, and passes all but about one in 180 draws of many users. The second
/// fails a matrix of full rank about once in 10^9.
bool has_full_rank(const std::vector<uint8_t>& labels, int64_t pilots, int64_t users)
{
    // Some more rows than users serve the few users whose first rows are often dependent.
    constexpr int64_t min_rows = 8;
    return has_full_rank_modulo<uint16_t, 181, 19>(labels, std::clamp(min_rows, users, pilots),
                                                   users) ||
           has_full_rank_modulo<uint64_t, 998244353, 911660635>(labels, pilots, users);
}

void require_enough_pilots(const char* kind, int64_t pilots, int64_t users)
{
    require(pilots >= users, "pilots=", pilots, " is too few for pilot_kind=", kind,
            ": use at least users=", users);
}

} // namespace

cmatrix random_pilots(int64_t pilots, int64_t users, uint64_t seed, uint64_t frame,
                      int64_t subcarrier)
{
    std::vector<uint8_t> labels(pilots * users);
    random_stream stream{ seed, purpose::pilots, frame };
    do {
        stream.bytes(subcarrier * labels.size(), labels.size(), labels.data());
        ++stream.draw;
    } while (pilots >= users && !has_full_rank(labels, pilots, users));

    static const constellation qpsk = constellation::named("qpsk");
    cmatrix symbols(pilots, users);
    qpsk.map(labels.data(), symbols.size(), symbols.data());
    return symbols;
}

cmatrix random_ofdm_pilots(int64_t pilots, int64_t subcarriers, int64_t users, uint64_t seed,
                           uint64_t frame)
{
    cmatrix symbols(pilots * subcarriers, users);
    for (int64_t subcarrier = 0; subcarrier < subcarriers; ++subcarrier) {
        symbols(Eigen::seqN(subcarrier, pilots, subcarriers), Eigen::indexing::all) =
            random_pilots(pilots, users, seed, frame, subcarrier);
    }
    return symbols;
}

// Pilot n of user k on subcarrier s is pattern[n][k] a[n][s] b[s][k], with random QPSK a and b.
cmatrix masked_pilots(const cmatrix& pattern, int64_t subcarriers, uint64_t seed, uint64_t frame)
{
    const int64_t rows = pattern.rows() * subcarriers;
    const int64_t users = pattern.cols();
    std::vector<uint8_t> labels(rows + subcarriers * users);
    random_stream{ seed, purpose::pilots, frame }.bytes(0, labels.size(), labels.data());
    // The angle of each QPSK label, in units of 45 degrees. The product a b is a power of j.
    constexpr std::array<size_t, 4> angles = { 5, 7, 3, 1 };
    constexpr std::array<cfloat, 4> powers_of_j = { { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } } };
    cmatrix symbols(rows, users);
    cmatrix rotated(16, users); // The pattern's row times a b, for each pair of labels.
    for (int64_t pilot = 0; pilot < pattern.rows(); ++pilot) {
        for (int64_t pair = 0; pair < rotated.rows(); ++pair) {
            const size_t power = (angles.at(pair / 4) + angles.at(pair % 4)) / 2;
            rotated.row(pair) = powers_of_j.at(power % 4) * pattern.row(pilot);
        }
        for (int64_t subcarrier = 0; subcarrier < subcarriers; ++subcarrier) {
            const cfloat* choices =
                &rotated(int64_t{ 4 } * (labels[pilot * subcarriers + subcarrier] % 4), 0);
            const uint8_t* user_labels = &labels[rows + subcarrier * users];
            cfloat* row = &symbols(pilot * subcarriers + subcarrier, 0);
            for (int64_t k = 0; k < users; ++k) {
                row[k] = choices[user_labels[k] % 4 * users + k];
            }
        }
    }
    return symbols;
}

cmatrix dft_pilots(int64_t pilots, int64_t users)
{
    require_enough_pilots("dft", pilots, users);
    return cmatrix::NullaryExpr(pilots, users, [pilots](int64_t n, int64_t k) {
        return cfloat(std::polar(1.0, -2 * pi * static_cast<double>(n * k % pilots) /
                                          static_cast<double>(pilots)));
    });
}

cmatrix hadamard_pilots(int64_t pilots, int64_t users)
{
    require_enough_pilots("hadamard", pilots, users);
    require((pilots & (pilots - 1)) == 0, "pilots=", pilots,
            " does not suit pilot_kind=hadamard: use a power of two");
    return cmatrix::NullaryExpr(pilots, users, [](int64_t n, int64_t k) {
        const float level = __builtin_parityll(n & k) == 0 ? qpsk_level : -qpsk_level;
        return cfloat(level, level);
    });
}

void require_pilot_for_each_user(const cmatrix& pilots)
{
    for (int64_t k = 0; k < pilots.cols(); ++k) {
        require(!pilots.col(k).isZero(0), "pilot_symbols has no energy for user ", k,
                ", whose channel then cannot be estimated: give each user a pilot");
    }
}

pilot_dependence pilot_dependence::of(const cmatrix& pilots, int64_t subcarriers)
{
    const auto is_dependent = [](const cmatrix& x) {
        return x.rows() < x.cols() || hermitian_solver(gram(to_double(x))).singular();
    };
    const bool overall = is_dependent(pilots);
    if (overall || subcarriers == 1) {
        return { overall, /*on_a_subcarrier=*/overall };
    }
    pilot_dependence found;
    for (int64_t subcarrier = 0; subcarrier < subcarriers && !found.on_a_subcarrier; ++subcarrier) {
        const auto rows = Eigen::seqN(subcarrier, pilots.rows() / subcarriers, subcarriers);
        found.on_a_subcarrier = is_dependent(pilots(rows, Eigen::indexing::all));
    }
    return found;
}

} // namespace gr::onebitmimo::core
