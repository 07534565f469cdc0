// SPDX-License-Identifier: GPL-3.0-or-later
// Runs a custom function as the detector of an OFDM link.
//
// The function gets T OFDM symbols at M antennas: as time-domain samples if it is marked
// `wideband`, and else as the values of S subcarriers (ofdm_inputs.h). It also gets the (S M) x K
// LMMSE estimate of H. It returns (T S) x K soft symbols. Variances or LLRs that it also returns
// are used as they are. Otherwise the soft symbols' gains and variances are estimated by comparing
// them with the output of the built-in LMMSE detector, bmmse.
#include "core/custom/flat_detector.h"
#include "core/custom/ofdm_functions.h"
#include "core/custom/ofdm_inputs.h"
#include "core/custom/output_gain.h"

namespace gr::onebitmimo::core {
namespace {

class ofdm_custom_detector : public ofdm_detector
{
public:
    ofdm_custom_detector(custom_method function, const receiver_setup& setup,
                         const frame_context& context)
        : ofdm_detector(setup),
          d_function(std::move(function)),
          d_context(context),
          d_lmmse(make_ofdm_bmmse(setup))
    {
    }

private:
    bool prepare(const csi& channel, bool /*with_models*/) override
    {
        d_channel = &channel;
        d_effective.set(channel, d_setup);
        return true;
    }

    /// Returns the function's soft symbols, which are derotated and despread unless it is wideband.
    cmatrix call(const observations& y)
    {
        const int64_t subcarriers = d_setup.grid.subcarriers;
        const double csi_noise = d_effective.added_noise.mean();
        const ofdm_custom_inputs inputs(d_function, d_modem, *d_channel,
                                        d_effective.powers.mean() +
                                            d_setup.grid.occupancy() * csi_noise);
        complex_matrix h = copy_of(d_effective.h.by_subcarrier());
        h.rows = subcarriers * d_setup.antennas;
        h.columns = d_setup.users;
        const auto info = inputs.info(d_context, *d_context.pilots, d_context.response,
                                      csi_noise / static_cast<double>(d_setup.users));
        d_returned = d_function.call(inputs.samples(y), h, info);
        cmatrix soft = checked_view("what your detector gave", d_returned.values,
                                    y.rows / d_setup.grid.period() * subcarriers, d_setup.users,
                                    "symbols x subcarriers, users");
        if (!d_function.wideband) {
            d_modem.derotate_and_despread(soft);
        }
        return soft;
    }

    /// Divides each user's `soft` symbols z by their gain. The error of the unbiased LMMSE output
    /// z_lin is uncorrelated with its difference from any other unbiased linear output, so a linear
    /// detector has
    ///     gain = Re(sum of conj(z_lin) z) / (sum of |z_lin|^2).
    /// Here z_lin is `linear`. The sums run over the frame, and select_gains() allows for a
    /// nonlinear detector. As a heuristic, each subcarrier gets its own gain if that brings z
    /// nearer to the constellation.
    void rescale(cmatrix& soft, const cmatrix& linear) const
    {
        const constellation& modulation = *d_setup.modulation;
        const int64_t subcarriers = d_setup.grid.subcarriers;
        const int64_t symbols = soft.rows() / subcarriers;
        for (int64_t k = 0; k < soft.cols(); ++k) {
            cmatrix custom = soft.col(k).reshaped<Eigen::RowMajor>(symbols, subcarriers);
            const cmatrix lmmse = linear.col(k).reshaped<Eigen::RowMajor>(symbols, subcarriers);
            const Eigen::ArrayXf correlations =
                lmmse.conjugate().cwiseProduct(custom).real().colwise().sum();
            const Eigen::ArrayXf energies = lmmse.colwise().squaredNorm();
            const Eigen::ArrayXf multiple =
                Eigen::ArrayXf::Constant(1, correlations.sum() / energies.sum());
            soft.col(k) /= select_gains(soft.col(k), multiple, modulation)(0);
            custom *= (energies / correlations).matrix().asDiagonal();
            const cmatrix per_subcarrier = custom.reshaped<Eigen::RowMajor>();
            const auto total_distance = [&](const cmatrix& values) {
                return (values - modulation.nearest_points(values)).cwiseAbs().sum();
            };
            if (!d_setup.grid.dft_spread && (correlations > 0).all() &&
                total_distance(per_subcarrier) < total_distance(soft.col(k))) {
                soft.col(k) = per_subcarrier;
            }
        }
    }

    bool detect(const observations& y, cfloat* symbols, symbol_model* models) override
    {
        cmatrix soft = call(y);
        fmatrix variances;
        if (const std::vector<float>& given = d_returned.variances; !given.empty()) {
            variances = Eigen::Map<const fmatrix>(given.data(), soft.rows(), soft.cols());
        } else if (models != nullptr || (d_function.rescale && d_setup.modulation->is_qam())) {
            cmatrix linear(soft.rows(), soft.cols());
            std::vector<symbol_model> lmmse_models;
            d_lmmse->run(*d_channel, y, d_modem.sync_state(),
                         detection::with_models(linear.data(), lmmse_models));
            if (d_function.rescale) {
                rescale(soft, linear);
            }
            variances = gauss_markov_variances(soft, linear, lmmse_models);
        }
        std::copy_n(soft.data(), soft.size(), symbols);
        for (int64_t i = 0; i < soft.size() && models != nullptr; ++i) {
            models[i] = symbol_model::of(1, variances(i));
        }
        return true;
    }

    /// By the Gauss-Markov theorem, the output z of an unbiased linear detector has
    ///     variance = (the variance of z_lin) + mean |z - z_lin|^2.
    /// The mean is taken for each user and subcarrier, or with DFT spreading for each user.
    fmatrix gauss_markov_variances(const cmatrix& soft, const cmatrix& linear,
                                   const std::vector<symbol_model>& lmmse_models) const
    {
        const int64_t subcarriers = d_setup.grid.dft_spread ? 1 : d_setup.grid.subcarriers;
        const int64_t symbols = soft.rows() / subcarriers;
        fmatrix variances = (soft - linear).cwiseAbs2();
        for (int64_t i = 0; i < variances.size(); ++i) {
            variances(i) += lmmse_models[i].soft_variance();
        }
        Eigen::Map<fmatrix> by_symbol(variances.data(), symbols, subcarriers * soft.cols());
        const Eigen::RowVectorXf means = by_symbol.colwise().mean();
        by_symbol.rowwise() = means;
        return variances;
    }

    void write_statistics(const std::vector<symbol_model>& models, const detection& out) override
    {
        if (d_returned.variances.empty()) {
            ofdm_detector::write_statistics(models, out);
            return;
        }
        const bool is_transformed =
            !d_function.wideband && (d_setup.grid.dft_spread || !d_modem.sync_state().empty());
        write_returned_statistics(d_returned, is_transformed, *d_setup.modulation, out);
    }

    custom_method d_function;
    const frame_context& d_context;
    std::unique_ptr<ofdm_detector> d_lmmse;
    const csi* d_channel = nullptr;
    detail::custom_result d_returned;
};

} // namespace

std::unique_ptr<ofdm_detector> make_ofdm_custom_detector(custom_method function,
                                                         const receiver_setup& setup,
                                                         const frame_context& context)
{
    return std::make_unique<ofdm_custom_detector>(std::move(function), setup, context);
}

} // namespace gr::onebitmimo::core
