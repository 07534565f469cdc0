// SPDX-License-Identifier: GPL-3.0-or-later
// Random, DFT and Hadamard pilots. The rank of random pilots is tested by exact Gaussian
// elimination over finite fields, so that every CPU accepts the same draw.
#include "core/frames/pilots.h"
#include "core/frames/constellation.h"
#include "core/numerics/checks.h"
#include "core/numerics/hermitian_solver.h"
#include "core/numerics/random.h"

#include <bitset>

namespace gr::onebitmimo::core {
namespace {

/// A fast sufficient test of full column rank, which nearly always passes with more rows than
/// users. Divide each row by its first entry, subtract the first column from the others, and divide
/// those by 1 + j. Modulo 1 + j, an entry is then 1 where it was imaginary and 0 where it was real,
/// and the rank is taken over GF(2).
bool has_full_rank_modulo_two(const std::vector<uint8_t>& labels, int64_t users)
{
    std::vector<std::bitset<max_users>> basis(users);
    int64_t rank = 0;
    for (size_t start = 0; start < labels.size() && rank < users; start += users) {
        std::bitset<max_users> row = 1;
        for (int64_t k = 1; k < users; ++k) {
            const unsigned flips = labels[start + k] ^ labels[start];
            row[k] = ((flips ^ (flips >> 1U)) & 1U) != 0;
        }
        for (int64_t k = 0; k < users; ++k) {
            if (row[k] && !basis[k][k]) {
                basis[k] = row;
                ++rank;
                break;
            }
            if (row[k]) {
                row ^= basis[k];
            }
        }
    }
    return rank == users;
}

/// Whether rows of QPSK labels have full column rank modulo a prime in which -1 has the square root
/// j. That implies full rank over the complex numbers.
bool has_full_rank_modulo_prime(const std::vector<uint8_t>& labels, int64_t users)
{
    constexpr uint64_t prime = 998244353;
    constexpr uint64_t j = 911660635;
    constexpr std::array<uint64_t, 4> values = { prime - 1 - j, prime + 1 - j, j - 1, j + 1 };

    // Row k of `basis` is empty or has its first non-zero entry in column k.
    std::vector<uint64_t> basis(users * users);
    std::vector<uint64_t> row(users);
    int64_t rank = 0;
    for (size_t start = 0; start < labels.size() && rank < users; start += users) {
        for (int64_t k = 0; k < users; ++k) {
            row[k] = values[labels[start + k] % 4];
        }
        for (int64_t k = 0; k < users; ++k) {
            uint64_t* pivot_row = &basis[k * users];
            if (row[k] == 0) {
                continue;
            }
            if (pivot_row[k] == 0) {
                std::copy(row.begin() + k, row.end(), pivot_row + k);
                ++rank;
                break;
            }
            for (int64_t i = k + 1; i < users; ++i) {
                row[i] = (row[i] * pivot_row[k] + pivot_row[i] * (prime - row[k])) % prime;
            }
        }
    }
    return rank == users;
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
    } while (pilots >= users && !(pilots > users && has_full_rank_modulo_two(labels, users)) &&
             !has_full_rank_modulo_prime(labels, users));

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
