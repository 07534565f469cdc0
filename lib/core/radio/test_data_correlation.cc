// SPDX-License-Identifier: GPL-3.0-or-later
// For symbols that are unrelated to the test data, n blocks give a ratio of the coherent to the
// incoherent energy that is distributed as Gamma(n, 1) / n.
#include "core/radio/test_data_correlation.h"

#include <boost/math/special_functions/gamma.hpp>

namespace gr::onebitmimo::core {

test_data_correlation::test_data_correlation(const Eigen::Ref<const cmatrix>& soft,
                                             const frame_contents& format,
                                             const frame_numbers& numbers, int64_t first)
    : sent(soft.rows(), soft.cols()),
      correlations(Eigen::ArrayXd::Zero(soft.cols())),
      coherent(correlations)
{
    // The phase must be nearly constant over a block. Longer blocks detect weaker signals.
    constexpr int64_t block = 32;

    std::vector<uint8_t> labels(soft.size());
    format.data_labels(numbers, first, soft.rows(), labels.data());
    format.modulation.map(labels.data(), sent.size(), sent.data());
    const cmatrix products = soft.cwiseProduct(sent.conjugate());
    incoherent = column_powers(products) * static_cast<double>(soft.rows());
    for (int64_t row = 0; row < soft.rows(); row += block) {
        for (int64_t k = 0; k < soft.cols(); ++k) {
            const cfloat sum =
                products.col(k).segment(row, std::min(block, soft.rows() - row)).sum();
            coherent(k) += std::norm(sum);
            correlations(k) += sum.real();
        }
    }
    blocks = std::max(1.0, static_cast<double>(soft.rows()) / block);
}

user_mask test_data_correlation::detected_users() const
{
    constexpr double false_alarm_rate = 1e-6;
    return coherent > boost::math::gamma_q_inv(blocks, false_alarm_rate) / blocks * incoherent;
}

} // namespace gr::onebitmimo::core
