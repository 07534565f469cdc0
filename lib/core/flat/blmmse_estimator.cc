// SPDX-License-Identifier: GPL-3.0-or-later
// The Bussgang linear minimum mean square error (BLMMSE) channel estimator.
//
// An antenna's row of H (M x K) is h = P^1/2 s, with the users' powers P and s ~ CN(0, I). For the
// pilots X (N x K), the Bussgang decomposition of its samples y = Q(X h + n) is y = B s + d, with
// B (N x K) and a distortion d that is uncorrelated with s. With the covariance C (N x N) of y,
//
//   estimate = P^1/2 B^H C^-1 y,   error variance of user k = P_k (1 - (B^H C^-1 B)_kk).
//
// All antennas share the filter C^-1 B, which bussgang_model supplies.
#include "core/adc/bussgang.h"
#include "core/flat/bayesian_estimator.h"

namespace gr::onebitmimo::core {
namespace {

class blmmse_estimator : public bayesian_estimator
{
public:
    explicit blmmse_estimator(const receiver_setup& setup) : bayesian_estimator("blmmse", setup) {}

private:
    /// Whether the cached filter applies. Constant pilots at a given SNR need it only once.
    bool has_filter_for(const shared_symbols& x, const assumptions& assumed) const
    {
        return x == d_filter_symbols && assumed.noise_variance == d_assumed.noise_variance &&
               assumed.adc == d_assumed.adc && (assumed.powers == d_assumed.powers).all();
    }

    posterior solve(const observations& y, const shared_symbols& x,
                    const assumptions& assumed) override
    {
        const Eigen::VectorXd deviations = assumed.powers.sqrt();
        if (!has_filter_for(x, assumed)) {
            const bussgang_model model(to_double(*x) * deviations.asDiagonal(),
                                       assumed.noise_variance, assumed.adc);
            d_filter = model.lmmse();
            d_explained_share =
                d_filter.conjugate().cwiseProduct(model.gain()).colwise().sum().real();
            d_filter_symbols = x;
            d_assumed = assumed;
        }
        zmatrix sum = zmatrix::Zero(y.antennas, x->cols());
        // Bounds the memory for samples in double precision. Shorter chunks make slower products.
        constexpr int64_t chunk_rows = 1024;
        for (int64_t row = 0; row < y.rows; row += chunk_rows) {
            const zmatrix samples = y.slice(row, chunk_rows).samples().cast<cdouble>();
            sum += adjoint_product(samples, d_filter.middleRows(row, samples.rows()));
        }
        csi result;
        result.h = (sum.conjugate() * deviations.asDiagonal()).cast<cfloat>();
        result.noise_variance = assumed.noise_variance;
        return { std::move(result), assumed.powers * (1 - d_explained_share).max(0) };
    }

    shared_symbols d_filter_symbols;
    assumptions d_assumed{};
    zmatrix d_filter;                 ///< C^-1 B, for d_filter_symbols and d_assumed.
    Eigen::ArrayXd d_explained_share; ///< The diagonal of B^H C^-1 B.
};

} // namespace

std::unique_ptr<flat_estimator> make_flat_blmmse(const receiver_setup& setup)
{
    return std::make_unique<blmmse_estimator>(setup);
}

} // namespace gr::onebitmimo::core
