// SPDX-License-Identifier: GPL-3.0-or-later
// The linear detectors. On each subcarrier, the output is Z H^H diag(weights) y for a small matrix
// Z.
#include "core/ofdm/detector.h"
#include "core/ofdm/subcarrier_bussgang.h"
#include "core/ofdm/symbol_samples.h"

namespace gr::onebitmimo::core {
namespace {

enum class filter_rule : uint8_t { mrc, zf, bzf, bmmse };

class ofdm_linear_detector : public ofdm_detector
{
public:
    ofdm_linear_detector(const receiver_setup& setup, filter_rule rule)
        : ofdm_detector(setup),
          d_rule(rule),
          d_is_papers(rule == filter_rule::mrc || rule == filter_rule::zf),
          d_unbiased(!d_is_papers || !setup.modulation->is_qpsk())
    {
    }

private:
    const subcarrier_matrix& h() const { return d_is_papers ? d_estimate : d_link.h; }

    bool prepare(const csi& channel, bool with_models) override
    {
        const int64_t users = d_setup.users;
        if (d_unbiased || with_models) {
            d_link.set(channel, d_setup);
            model_adcs();
        }
        Eigen::ArrayXf gram_weights;
        if (d_is_papers) {
            d_estimate.resize(d_setup.grid.subcarriers, d_setup.antennas, users);
            d_estimate.read(channel.h.data());
        } else {
            d_weights =
                d_rule == filter_rule::bzf ? d_gains : (d_gains * d_noises).inverse().eval();
            gram_weights = d_weights * d_gains;
        }
        d_mixer.resize(d_setup.grid.subcarriers, users, users);
        weighted_product(d_mixer, h(), gram_weights, h());
        for (int64_t i = 0; i < d_mixer.tiles() * users * users && d_rule == filter_rule::mrc;
             ++i) {
            d_mixer.entry(0, 0, i) *= i / users % users == i % users ? 1.0f : 0.0f;
        }
        const Eigen::ArrayXf ones = Eigen::ArrayXf::Ones(users);
        const bool regular = d_mixer.invert(d_rule == filter_rule::bmmse ? ones.data() : nullptr);
        if (d_unbiased || with_models) {
            find_models();
        }
        return regular;
    }

    void model_adcs()
    {
        const double doubt = d_link.added_noise.mean();
        const double unseen = d_setup.grid.load() * doubt;
        const double mean = d_link.powers.mean() + unseen;
        const adc_model adc = d_link.adc.with_step_for(mean + d_link.noise_variance);
        const double colour =
            distortion_spectrum_ratio(adc, d_setup.grid, mean / (mean + d_link.noise_variance));
        d_gains.resize(d_setup.antennas);
        d_noises.resize(d_setup.antennas);
        for (int64_t m = 0; m < d_setup.antennas; ++m) {
            const subcarrier_bussgang own = subcarrier_bussgang::of(adc, d_link.powers(m) + unseen,
                                                                    d_link.noise_variance, colour);
            d_gains(m) = static_cast<float>(own.gain);
            d_noises(m) = static_cast<float>(own.noise + doubt);
        }
    }

    /// For each subcarrier and user, the output's gain, and the variance of all else in it.
    std::pair<cmatrix, fmatrix> response() const
    {
        const int64_t users = d_setup.users;
        const Eigen::ArrayXf seen = d_is_papers ? d_gains : (d_weights * d_gains).eval();
        subcarrier_matrix inner = d_mixer;
        subcarrier_matrix signal = d_mixer;
        subcarrier_matrix noise = d_mixer;
        weighted_product(inner, h(), seen, d_link.h);
        multiply(signal, d_mixer, inner);
        weighted_product(inner, h(), seen.square() * d_noises, h());
        multiply(noise, d_mixer, inner);
        subcarrier_matrix gains(d_mixer.subcarriers(), 1, users);
        subcarrier_matrix rest = gains; // The other users in I, and the noise in Q.
        for (int64_t tile = 0; tile < gains.tiles(); ++tile) {
            for (int64_t k = 0; k < users; ++k) {
                gains.entry(tile, 0, k) = signal.entry(tile, k, k);
                signal.entry(tile, k, k).setZero();
                rest.entry(tile, 0, k) << row_product(signal.tile(tile), signal.tile(tile), k),
                    row_product(noise.tile(tile), d_mixer.tile(tile), k).abs();
            }
        }
        const cmatrix parts = rest.by_subcarrier();
        const Eigen::VectorXf own_doubt =
            (1 + (d_link.added_noise - d_link.added_noise.mean()) / d_noises.mean()).max(0.1f);
        return { gains.by_subcarrier(), parts.real() + own_doubt.asDiagonal() * parts.imag() };
    }

    void find_models()
    {
        auto [gains, variances] = response();
        for (int64_t k = 0; k < d_setup.users && d_setup.grid.spread; ++k) {
            const cfloat mean =
                gains.col(k).mean(); // What varies about it spills onto other symbols.
            variances.col(k).setConstant(variances.col(k).mean() +
                                         (gains.col(k).array() - mean).abs2().mean());
            gains.col(k).setConstant(mean);
        }
        d_scales.resizeLike(gains);
        d_models.resize(gains.size());
        for (int64_t i = 0; i < gains.size(); ++i) {
            const float size = std::norm(gains(i));
            const bool tells = size > 1e-36f && variances(i) < 1e12f * size;
            const float half = tells ? std::max(variances(i) / size / 2, 1e-12f) : 1e12f;
            d_scales(i) = tells ? std::conj(gains(i)) / size : 0;
            d_models[i] = { d_unbiased || !tells ? 1 : gains(i), half, half };
        }
    }

    bool detect(const observations& y, cfloat* symbols, symbol_model* models) override
    {
        constexpr int64_t symbols_at_once = 16;
        const int64_t subcarriers = d_setup.grid.subcarriers;
        const int64_t values = subcarriers * d_setup.users;
        const int64_t total = y.rows / d_setup.grid.period();
        for (int64_t first = 0; first < total; first += symbols_at_once) {
            const int64_t count = std::min(symbols_at_once, total - first);
            d_y.resize(subcarriers, count, d_setup.antennas);
            d_matched.resize(subcarriers, count, d_setup.users);
            d_out.resize(subcarriers, count, d_setup.users);
            for (int64_t row = 0; row < count; ++row) {
                body_to_subcarriers(y, first + row, d_modem, d_y, row);
            }
            weighted_product(d_matched.transpose(), h(), d_weights, d_y.transpose());
            multiply(d_out.transpose(), d_mixer, d_matched.transpose());
            d_modem.rotate(d_out, first, true);
            for (int64_t row = 0; row < count; ++row, symbols += values) {
                d_modem.subcarriers_to_data(d_out, row, symbols);
                if (d_unbiased) {
                    Eigen::Map<cmatrix>(symbols, subcarriers, d_setup.users).array() *=
                        d_scales.array();
                }
                models = models != nullptr ? std::copy(d_models.begin(), d_models.end(), models)
                                           : nullptr;
            }
        }
        return true;
    }

    filter_rule d_rule;
    bool d_is_papers; ///< Its filter comes from the estimate alone.
    bool d_unbiased;
    subcarrier_matrix d_estimate, d_mixer, d_y, d_matched, d_out;
    Eigen::ArrayXf d_gains, d_noises, d_weights; ///< For each antenna.
    cmatrix d_scales;
    std::vector<symbol_model> d_models;
};

} // namespace

std::unique_ptr<ofdm_detector> make_ofdm_mrc(const receiver_setup& setup)
{
    return std::make_unique<ofdm_linear_detector>(setup, filter_rule::mrc);
}

std::unique_ptr<ofdm_detector> make_ofdm_zf(const receiver_setup& setup)
{
    return std::make_unique<ofdm_linear_detector>(setup, filter_rule::zf);
}

std::unique_ptr<ofdm_detector> make_ofdm_bzf(const receiver_setup& setup)
{
    return std::make_unique<ofdm_linear_detector>(setup, filter_rule::bzf);
}

std::unique_ptr<ofdm_detector> make_ofdm_bmmse(const receiver_setup& setup)
{
    return std::make_unique<ofdm_linear_detector>(setup, filter_rule::bmmse);
}

} // namespace gr::onebitmimo::core
