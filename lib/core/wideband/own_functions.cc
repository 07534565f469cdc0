// SPDX-License-Identifier: GPL-3.0-or-later
// A user's functions on an OFDM link. One that is marked as wideband gets the samples as they came.
// Any other gets the tones, over the ADC's gain, as a flat link without a quantizer.
#include "core/detectors/output_scale.h"
#include "core/detectors/point_fit.h"
#include "core/estimators/own_estimator.h"
#include "core/numerics/checks.h"
#include "core/wideband/makers.h"
#include "core/wideband/symbol_samples.h"
#include "core/wideband/tone_adc.h"

namespace gr::onebitmimo::core {
namespace {

class own_view
{
public:
    /// `signal` is the power of the samples.
    own_view(const own_method& function, ofdm_modem& modem, const csi& channel, double signal)
        : d_whole(function.wideband), d_modem(modem), d_channel(channel)
    {
        require(!d_whole || modem.carrier().empty(),
                "a wideband function cannot follow the carriers that frame_sync found: use one "
                "that works on each subcarrier");
        const double share = signal / (signal + channel.noise_variance);
        d_adc = tone_adc::of(channel.adc, signal, channel.noise_variance,
                             distortion_colour(channel.adc, modem.grid(), share));
    }

    complex_matrix samples(const observations& y) const
    {
        return copy_of(d_whole ? y.samples()
                               : tones_of(y, d_modem) / static_cast<float>(d_adc.gain));
    }

    detail::frame_info info(const own_context& context, const cmatrix& x, const observations& y,
                            double error_variance) const
    {
        return { context.frame,
                 d_whole ? d_channel.noise_variance : d_adc.noise,
                 error_variance,
                 context.channel_power,
                 d_whole ? d_channel.adc.bits : unquantized,
                 copy_of(x),
                 samples(y) };
    }

private:
    bool d_whole;
    ofdm_modem& d_modem;
    const csi& d_channel;
    tone_adc d_adc{};
};

class wide_own_estimator : public wide_estimator
{
public:
    wide_own_estimator(own_method function, const wide_setup& setup, const own_context& context)
        : d_function(std::move(function)),
          d_modem(setup.grid),
          d_context(context),
          d_best(make_wide_ep_estimator(setup))
    {
    }

    csi estimate(const observations& y, const known_tones& known, const link_model& link) override
    {
        const csi best = d_best->estimate(y, known, link);
        const cmatrix x = known.x.to_rows();
        d_modem.follow(known.carrier);
        const double signal =
            d_modem.grid().load() *
            (x.cwiseAbs2().colwise().mean().array().transpose().cast<double>() * best.user_powers)
                .sum();
        const auto info = own_view(d_function, d_modem, best, signal).info(d_context, x, y, NAN);
        return described(checked_view("what your estimator gave",
                                      d_function.call(info.pilot_samples, info.pilot_symbols, info),
                                      best.h.rows(), x.cols(), "subcarriers x antennas, users"),
                         best, d_function.rescale);
    }

private:
    own_method d_function;
    ofdm_modem d_modem;
    const own_context& d_context;
    std::unique_ptr<wide_estimator> d_best;
};

class wide_own_detector : public wide_detector
{
public:
    wide_own_detector(own_method function, const wide_setup& setup, const own_context& context)
        : wide_detector(setup),
          d_function(std::move(function)),
          d_context(context),
          d_best_linear(make_wide_bmmse(setup))
    {
    }

private:
    bool prepare(const csi& channel, bool /*with_models*/) override
    {
        d_channel = &channel;
        d_link.set(channel, d_setup);
        return true;
    }

    cmatrix call(const observations& y)
    {
        const int64_t tones = d_setup.grid.tones;
        const double doubt = d_link.doubts.mean();
        const own_view view(d_function, d_modem, *d_channel,
                            d_link.powers.mean() + d_setup.grid.load() * doubt);
        complex_matrix h = copy_of(d_link.h.by_tone());
        h.rows = tones * d_setup.antennas;
        h.columns = d_setup.users;
        const auto info = view.info(d_context, *d_context.pilots, d_context.response,
                                    doubt / static_cast<double>(d_setup.users));
        cmatrix soft = checked_view(
            "what your detector gave", d_function.call(view.samples(y), h, info),
            y.rows / d_setup.grid.period() * tones, d_setup.users, "symbols x subcarriers, users");
        if (!d_function.wideband) {
            d_modem.to_data(soft);
        }
        return soft;
    }

    /// The error of the best `linear` filter is uncorrelated with the output of any other, so the
    /// two show that one's gain. Each tone gets its own, if they differ by more than chance.
    void rescale(cmatrix& soft, const cmatrix& linear) const
    {
        const constellation& modulation = *d_setup.modulation;
        const int64_t tones = d_setup.grid.tones;
        const int64_t symbols = soft.rows() / tones;
        for (int64_t k = 0; k < soft.cols(); ++k) {
            cmatrix own = soft.col(k).reshaped<Eigen::RowMajor>(symbols, tones);
            const cmatrix best = linear.col(k).reshaped<Eigen::RowMajor>(symbols, tones);
            const Eigen::ArrayXf overlaps =
                best.conjugate().cwiseProduct(own).real().colwise().sum();
            const Eigen::ArrayXf energies = best.colwise().squaredNorm();
            const Eigen::ArrayXf multiple =
                Eigen::ArrayXf::Constant(1, overlaps.sum() / energies.sum());
            const float rest_of_one = own.squaredNorm() - multiple(0) * overlaps.sum();
            const float rest_of_each = own.squaredNorm() - (overlaps.square() / energies).sum();
            soft.col(k) /= likeliest_gains(soft.col(k), multiple, modulation)(0);
            if (!d_setup.grid.spread && (overlaps > 0).all() &&
                rest_of_one > rest_of_each * (1 + 3.0f / static_cast<float>(symbols))) {
                own *= (energies / overlaps).matrix().asDiagonal();
                const Eigen::VectorXcf each = own.reshaped<Eigen::RowMajor>();
                // Decisions lie on the points already.
                if (point_fit::of(each, modulation, 1).variance <
                    3 * point_fit::of(soft.col(k), modulation, 1).variance) {
                    soft.col(k) = each;
                }
            }
        }
    }

    bool detect(const observations& y, cfloat* symbols, symbol_model* models) override
    {
        cmatrix soft = call(y);
        const constellation& modulation = *d_setup.modulation;
        const bool rescales = d_function.rescale && (modulation.bits() > 3 || models != nullptr);
        std::vector<symbol_model> expected;
        if (rescales || models != nullptr) {
            cmatrix linear(soft.rows(), soft.cols());
            d_best_linear->follow(d_modem.carrier());
            d_best_linear->run(*d_channel, y, { linear.data() }, &expected);
            if (rescales) {
                rescale(soft, linear);
            }
        }
        std::copy_n(soft.data(), soft.size(), symbols);
        for (int64_t k = 0; k < soft.cols() && models != nullptr; ++k) {
            float mean = 0;
            for (int64_t i = k; i < soft.size(); i += soft.cols()) {
                mean += expected[i].variance_i / static_cast<float>(soft.rows());
            }
            const float ratio = point_fit::of(soft.col(k), modulation, 1).variance / 2 / mean;
            for (int64_t i = k; i < soft.size(); i += soft.cols()) {
                const float half = ratio * expected[i].variance_i;
                models[i] = { 1, half, half };
            }
        }
        return true;
    }

    own_method d_function;
    const own_context& d_context;
    std::unique_ptr<wide_detector> d_best_linear;
    const csi* d_channel = nullptr;
};

} // namespace

std::unique_ptr<wide_estimator> make_wide_own_estimator(own_method function,
                                                        const wide_setup& setup, int64_t pilots,
                                                        const link_model& link,
                                                        const own_context& context)
{
    check_own_estimator(pilots, setup.users, link);
    return std::make_unique<wide_own_estimator>(std::move(function), setup, context);
}

std::unique_ptr<wide_detector> make_wide_own_detector(own_method function, const wide_setup& setup,
                                                      const own_context& context)
{
    return std::make_unique<wide_own_detector>(std::move(function), setup, context);
}

} // namespace gr::onebitmimo::core
