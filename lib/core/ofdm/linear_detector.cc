// SPDX-License-Identifier: GPL-3.0-or-later
// The linear detectors for OFDM: maximum-ratio combining (mrc), zero forcing (zf), and the Bussgang
// ZF and LMMSE filters (bzf, bmmse), each applied to every subcarrier alone.
//
// By Bussgang's model, a subcarrier receives y = diag(g) (H x + e), with H (M x K), each antenna's
// ADC gain g, and the variances n of e: noise, distortion and channel estimation error. The output
// is z = Z H^H diag(w) y, with Z (K x K) and the antenna weights w:
//
//     mrc:    w = 1            Z = diag(H^H H)^-1
//     zf:     w = 1            Z = (H^H H)^-1
//     bzf:    w = g            Z = (H^H diag(g^2) H)^-1
//     bmmse:  w = 1 / (g n)    Z = (H^H diag(1 / n) H + I)^-1
//
// For H, mrc and zf take the channel estimate as it is, and the others its LMMSE scaling. Each
// user's z is divided by its gain, except for mrc and zf with QPSK or Gaussian symbols, which
// need no particular scale.
//
// A tile is a block of subcarriers that SIMD instructions process together.
#include "core/ofdm/detector.h"
#include "core/ofdm/subcarrier_bussgang.h"
#include "core/ofdm/symbol_samples.h"

namespace gr::onebitmimo::core {
namespace {

enum class ofdm_filter_rule : uint8_t { mrc, zf, bzf, bmmse };

class ofdm_linear_detector : public ofdm_detector
{
public:
    ofdm_linear_detector(const receiver_setup& setup, ofdm_filter_rule rule)
        : ofdm_detector(setup),
          d_rule(rule),
          d_uses_raw_estimate(rule == ofdm_filter_rule::mrc || rule == ofdm_filter_rule::zf),
          d_unbiased(!d_uses_raw_estimate || !setup.modulation->keeps_filter_scale())
    {
    }

private:
    const subcarrier_matrix& h() const { return d_uses_raw_estimate ? d_estimate : d_effective.h; }

    bool prepare(const csi& channel, bool with_models) override
    {
        const int64_t users = d_setup.users;
        if (d_unbiased || with_models) {
            d_effective.set(channel, d_setup);
            model_adcs();
        }
        Eigen::ArrayXf gram_weights;
        if (d_uses_raw_estimate) {
            d_estimate.resize(d_setup.grid.subcarriers, d_setup.antennas, users);
            d_estimate.read(channel.h.data());
        } else {
            d_weights = d_rule == ofdm_filter_rule::bzf
                            ? d_adc_gains
                            : (d_adc_gains * d_noise_variances).inverse().eval();
            gram_weights = d_weights * d_adc_gains;
        }
        d_inverse.resize(d_setup.grid.subcarriers, users, users);
        weighted_product(d_inverse, h(), gram_weights, h());
        // For mrc, keep only the diagonal. The index i runs over the entries of all tiles.
        for (int64_t i = 0;
             i < d_inverse.tiles() * users * users && d_rule == ofdm_filter_rule::mrc; ++i) {
            d_inverse.entry(0, 0, i) *= i / users % users == i % users ? 1.0f : 0.0f;
        }
        const Eigen::ArrayXf ones = Eigen::ArrayXf::Ones(users);
        const bool nonsingular =
            d_inverse.invert(d_rule == ofdm_filter_rule::bmmse ? ones.data() : nullptr);
        if (d_unbiased || with_models) {
            compute_symbol_models();
        }
        return nonsingular;
    }

    /// Computes g and n. The channel estimation error counts with its mean over the subcarriers.
    void model_adcs()
    {
        d_adc_gains.resize(d_setup.antennas);
        d_noise_variances.resize(d_setup.antennas);
        for (const auto& group : d_effective.groups) {
            const double csi_noise_in_time = d_setup.grid.occupancy() * group.added_noise;
            const double mean_power = group.power + csi_noise_in_time;
            const adc_model adc = group.adc.with_step_for(mean_power + group.noise_variance);
            const double distortion_ratio = distortion_spectrum_ratio(
                adc, d_setup.grid, mean_power / (mean_power + group.noise_variance));
            for (const int64_t m : group.antennas) {
                const subcarrier_bussgang antenna =
                    subcarrier_bussgang::of(adc, d_effective.powers(m) + csi_noise_in_time,
                                            group.noise_variance, distortion_ratio);
                d_adc_gains(m) = static_cast<float>(antenna.gain);
                d_noise_variances(m) = static_cast<float>(antenna.noise + group.added_noise);
            }
        }
    }

    /// The post-equalization gain and the variance of interference plus noise, both S x K. With the
    /// filter F = Z H^H diag(w g), and A = F times the LMMSE channel estimate:
    ///     gain_k = A_kk        variance_k = (sum over j != k of |A_kj|^2) + (F diag(n) F^H)_kk
    std::pair<cmatrix, fmatrix> response() const
    {
        const int64_t users = d_setup.users;
        const Eigen::ArrayXf weighted_gains =
            d_uses_raw_estimate ? d_adc_gains : (d_weights * d_adc_gains).eval();
        subcarrier_matrix inner = d_inverse;
        subcarrier_matrix signal = d_inverse;
        subcarrier_matrix noise = d_inverse;
        weighted_product(inner, h(), weighted_gains, d_effective.h);
        multiply(signal, d_inverse, inner);
        weighted_product(inner, h(), weighted_gains.square() * d_noise_variances, h());
        multiply(noise, d_inverse, inner);
        subcarrier_matrix gains(d_inverse.subcarriers(), 1, users);
        subcarrier_matrix disturbance = gains; // Interference in I, and noise in Q.
        for (int64_t tile = 0; tile < gains.tiles(); ++tile) {
            for (int64_t k = 0; k < users; ++k) {
                gains.entry(tile, 0, k) = signal.entry(tile, k, k);
                signal.entry(tile, k, k).setZero();
                disturbance.entry(tile, 0, k)
                    << row_product(signal.tile(tile), signal.tile(tile), k),
                    row_product(noise.tile(tile), d_inverse.tile(tile), k).abs();
            }
        }
        const cmatrix parts = disturbance.by_subcarrier();
        // Heuristic: n holds the mean channel estimation error, so the noise term is scaled for
        // each subcarrier's deviation from that mean. The empirical floor keeps the term positive.
        constexpr float min_noise_factor = 0.1f;
        const Eigen::VectorXf noise_factors =
            (1 +
             (d_effective.added_noise - d_effective.added_noise.mean()) / d_noise_variances.mean())
                .max(min_noise_factor);
        return { gains.by_subcarrier(), parts.real() + noise_factors.asDiagonal() * parts.imag() };
    }

    void compute_symbol_models()
    {
        // An output with less gain or more variance than this carries no information. The limits
        // keep the precisions 1 / variance finite in single precision.
        constexpr float min_squared_gain = 1e-36f;
        constexpr float min_variance = 1e-12f, max_variance = 1e12f;
        auto [gains, variances] = response();
        for (int64_t k = 0; k < d_setup.users && d_setup.grid.dft_spread; ++k) {
            // After despreading, a symbol has the mean gain of the subcarriers, and the variation
            // of the gain becomes inter-symbol interference.
            const cfloat mean = gains.col(k).mean();
            variances.col(k).setConstant(variances.col(k).mean() +
                                         (gains.col(k).array() - mean).abs2().mean());
            gains.col(k).setConstant(mean);
        }
        d_inverse_gains.resizeLike(gains);
        d_models.resize(gains.size());
        for (int64_t i = 0; i < gains.size(); ++i) {
            const float squared_gain = std::norm(gains(i));
            const bool is_informative =
                squared_gain > min_squared_gain && variances(i) < max_variance * squared_gain;
            const float half_variance =
                is_informative ? std::max(variances(i) / squared_gain / 2, min_variance)
                               : max_variance;
            d_inverse_gains(i) = is_informative ? std::conj(gains(i)) / squared_gain : 0;
            d_models[i] = { d_unbiased || !is_informative ? 1 : gains(i), half_variance,
                            half_variance };
        }
    }

    bool detect(const observations& y, cfloat* symbols, symbol_model* models) override
    {
        // Larger blocks read H less often, and need larger buffers.
        constexpr int64_t symbols_per_block = 16;
        const int64_t subcarriers = d_setup.grid.subcarriers;
        const int64_t values = subcarriers * d_setup.users;
        const int64_t total = y.rows / d_setup.grid.period();
        for (int64_t first = 0; first < total; first += symbols_per_block) {
            const int64_t count = std::min(symbols_per_block, total - first);
            d_matched.resize(subcarriers, count, d_setup.users);
            d_out.resize(subcarriers, count, d_setup.users);
            // A group of antennas at a time, so that their subcarriers stay in cache.
            for_each_group(d_setup.antennas, [&](int64_t antenna, int64_t antennas) {
                subcarrier_matrix& group = antennas == subcarrier_fft::group ? d_y : d_last_y;
                group.resize(subcarriers, count, antennas);
                bodies_to_subcarriers(y, first, antenna, d_modem, group);
                weighted_product(d_matched.transpose(), h().view().middle_rows(antenna, antennas),
                                 d_weights.size() > 0
                                     ? Eigen::ArrayXf(d_weights.segment(antenna, antennas))
                                     : d_weights,
                                 group.transpose(), /*accumulate=*/antenna > 0);
            });
            multiply(d_out.transpose(), d_inverse, d_matched.transpose());
            d_modem.rotate(d_out, first, /*inverse=*/true);
            for (int64_t row = 0; row < count; ++row, symbols += values) {
                d_modem.subcarriers_to_data(d_out, row, symbols);
                if (d_unbiased) {
                    Eigen::Map<cmatrix>(symbols, subcarriers, d_setup.users).array() *=
                        d_inverse_gains.array();
                }
                models = models != nullptr ? std::copy(d_models.begin(), d_models.end(), models)
                                           : nullptr;
            }
        }
        return true;
    }

    ofdm_filter_rule d_rule;
    bool d_uses_raw_estimate; ///< The filter needs no SNR and no ADC model: mrc and zf.
    bool d_unbiased;          ///< The output is divided by its gain.
    /// The unscaled channel estimate and Z. Then for a block of OFDM symbols: y of a whole group of
    /// antennas and of a smaller last one, H^H diag(w) y, and z.
    subcarrier_matrix d_estimate, d_inverse, d_y, d_last_y, d_matched, d_out;
    Eigen::ArrayXf d_adc_gains, d_noise_variances, d_weights; ///< g, n and w.
    cmatrix d_inverse_gains;                                  ///< 1 / gain, S x K.
    std::vector<symbol_model> d_models;
};

} // namespace

std::unique_ptr<ofdm_detector> make_ofdm_mrc(const receiver_setup& setup)
{
    return std::make_unique<ofdm_linear_detector>(setup, ofdm_filter_rule::mrc);
}

std::unique_ptr<ofdm_detector> make_ofdm_zf(const receiver_setup& setup)
{
    return std::make_unique<ofdm_linear_detector>(setup, ofdm_filter_rule::zf);
}

std::unique_ptr<ofdm_detector> make_ofdm_bzf(const receiver_setup& setup)
{
    return std::make_unique<ofdm_linear_detector>(setup, ofdm_filter_rule::bzf);
}

std::unique_ptr<ofdm_detector> make_ofdm_bmmse(const receiver_setup& setup)
{
    return std::make_unique<ofdm_linear_detector>(setup, ofdm_filter_rule::bmmse);
}

} // namespace gr::onebitmimo::core
