// SPDX-License-Identifier: GPL-3.0-or-later
// Draws the Rayleigh, Rician, exponentially correlated, local-scattering and sparse channels of
// fading.h.
//
// H is M antennas x K users. With `doppler` (cycles per channel use), H ages by Jakes' model as a
// sum of sinusoids: a "component" is the M x K amplitude of one Doppler frequency. The
// autocorrelation is then J0(w t), with w = 2 pi doppler, for lags t up to `span`.
#include "core/channel/fading.h"
#include "core/numerics/checks.h"

namespace gr::onebitmimo::core {
namespace {

/// More rays approximate the Gaussian angular distribution better, at a proportional cost.
constexpr int64_t rays_per_user = 100;
/// Far more paths than make a channel sparse. The limit only catches mistakes.
constexpr int64_t max_paths = 1000;

/// Independent CN(0, 1) entries.
cmatrix gaussian_matrix(const random_stream& stream, int64_t rows, int64_t columns)
{
    cmatrix values(rows, columns);
    stream.gaussians(/*row=*/0, std::sqrt(0.5f), 2 * values.size(), reals(values.data()));
    return values;
}

/// Directions are uniform over a sector around broadside: 120 degrees of azimuth, and for a planar
/// array 60 degrees of elevation. These take a uniform number from 0 to 1.
double azimuth_of(double uniform) { return (uniform - 0.5) * 2 * pi / 3; }
double elevation_of(double uniform) { return (uniform - 0.5) * pi / 3; }

/// The draws of a frame's geometry stream.
enum geometry_draw : uint8_t {
    user_azimuths, ///< Numbers 2 k and 2 k + 1 are user k's azimuth, and its line of sight's phase.
    azimuth_offsets,
    user_elevations,
    elevation_offsets,
    sparse_directions
};

} // namespace

cmatrix channel_draw::at_start() &&
{
    const int64_t users = components.cols() / static_cast<int64_t>(frequencies.size());
    for (int64_t column = users; column < components.cols(); column += users) {
        components.leftCols(users) += components.middleCols(column, users);
    }
    components.conservativeResize(Eigen::NoChange, users);
    return std::move(components);
}

std::vector<std::string> fading::models()
{
    return { "rayleigh", "rician", "exponential", "local_scattering", "sparse" };
}

fading::fading(fading_options options, int64_t antennas, int64_t users, int64_t span, uint64_t seed)
    : d_options(std::move(options)),
      d_model(static_cast<model>(choose("model", d_options.model, models()))),
      d_antennas(checked_antennas(antennas)),
      d_users(users),
      d_geometry(d_options, antennas),
      d_seed(seed)
{
    checked_number("k_factor_db", d_options.k_factor_db, -100, 100);
    checked_number("correlation", d_options.correlation, 0, 1);
    checked_number("angular_spread_deg", d_options.angular_spread_deg, 0, 180);
    checked_count("paths", d_options.paths, 1, max_paths);
    const double doppler = checked_number("doppler", d_options.doppler, 0, 0.5);
    require(d_options.gains_db.empty() || static_cast<int64_t>(d_options.gains_db.size()) == users,
            "gains_db has ", d_options.gains_db.size(), " values: give one for each of the ", users,
            " users");
    for (const double gain : d_options.gains_db) {
        checked_number("gains_db", gain, -300, 100);
    }
    for (const auto& custom : d_options.matrices) {
        checked_view("a matrix in matrices", custom, antennas, users, "antennas, users");
    }
    require(d_options.matrices.empty() || (d_model == model::rayleigh && doppler == 0),
            "given matrices cannot have a model or doppler as well: leave those out");

    // J0(w t) is the mean of exp(j w t cos(a)) over a. The midpoint rule with n = `components`
    // nodes is off by 2 J_2n(w t), which this n keeps below 1e-3.
    const double half_phase_span = pi * doppler * static_cast<double>(span);
    const int64_t components =
        doppler == 0 ? 1 : std::lround(half_phase_span + 2 * std::cbrt(half_phase_span) + 2);
    require_memory("a channel with this doppler and frame length",
                   { components + 1, antennas + 64, users, 4 * sizeof(cfloat) });
    for (int64_t component = 0; component < components; ++component) {
        d_frequencies.push_back(2 * pi * doppler *
                                std::cos(pi * (static_cast<double>(component) + 0.5) /
                                         static_cast<double>(components)));
    }
}

channel_draw fading::draw(uint64_t frame) const
{
    channel_draw h{ {}, d_frequencies };
    const auto count = static_cast<int64_t>(d_frequencies.size());
    if (!d_options.matrices.empty()) {
        h.components = cview(d_options.matrices[frame % d_options.matrices.size()].values.data(),
                             d_antennas, d_users);
    } else if (count == 1) {
        h.components = scattered(frame, /*component=*/0);
    } else {
        h.components.resize(d_antennas, count * d_users);
        for (int64_t component = 0; component < count; ++component) {
            h.components.middleCols(component * d_users, d_users) =
                scattered(frame, component) / std::sqrt(static_cast<float>(count));
        }
    }
    if (d_model == model::rician) {
        const auto k_factor = static_cast<float>(std::pow(10.0, d_options.k_factor_db / 10));
        if (count > 1) { // The line of sight does not age, so it is a separate component.
            h.frequencies.push_back(0);
            h.components.conservativeResizeLike(cmatrix::Zero(d_antennas, (count + 1) * d_users));
        }
        h.components.rightCols(d_users) += std::sqrt(k_factor) * line_of_sight(frame);
        h.components /= std::sqrt(1 + k_factor);
    }
    apply_gains(h.components);
    return h;
}

cmatrix fading::path(uint64_t frame, uint64_t index, double power_fraction) const
{
    const double k_factor =
        d_model == model::rician ? std::pow(10.0, d_options.k_factor_db / 10) : 0;
    cmatrix h = scattered(frame, index);
    as_reals(h) *= static_cast<float>(std::sqrt(power_fraction / (1 + k_factor)));
    if (k_factor > 0 && index == 0) {
        h += static_cast<float>(std::sqrt(k_factor / (1 + k_factor))) * line_of_sight(frame);
    }
    apply_gains(h);
    return h;
}

void fading::apply_gains(cmatrix& h) const
{
    for (int64_t column = 0; column < h.cols() && !d_options.gains_db.empty(); ++column) {
        h.col(column) *=
            static_cast<float>(std::pow(10.0, d_options.gains_db[column % d_users] / 20));
    }
}

cmatrix fading::scattered(uint64_t frame, uint64_t component) const
{
    if (d_model == model::local_scattering) {
        return rays(frame, component);
    }
    if (d_model == model::sparse) {
        return sparse_rays(frame, component);
    }
    cmatrix h = gaussian_matrix({ d_seed, purpose::fading, frame, component }, d_antennas, d_users);
    if (d_model == model::exponential) { // An AR(1) recursion along the array.
        const auto r = static_cast<float>(d_options.correlation);
        for (int64_t m = 1; m < d_antennas; ++m) {
            h.row(m) = r * h.row(m - 1) + std::sqrt(1 - r * r) * h.row(m);
        }
    }
    return h;
}

/// Each user's steering vector, with a uniform phase.
cmatrix fading::line_of_sight(uint64_t frame) const
{
    const random_stream azimuths{ d_seed, purpose::geometry, frame, user_azimuths };
    const random_stream elevations{ d_seed, purpose::geometry, frame, user_elevations };
    cmatrix h(d_antennas, d_users);
    for (int64_t k = 0; k < d_users; ++k) {
        h.col(k) = d_geometry.response(
            Eigen::ArrayXcd::Constant(1, std::polar(1.0, 2 * pi * azimuths.uniform(2 * k + 1))),
            Eigen::ArrayXd::Constant(1, azimuth_of(azimuths.uniform(2 * k))),
            Eigen::ArrayXd::Constant(1, elevation_of(elevations.uniform(k))));
    }
    return h;
}

/// Local scattering: a sum of rays with Gaussian gains, and Gaussian angles around the user's
/// direction.
cmatrix fading::rays(uint64_t frame, uint64_t component) const
{
    const cmatrix gains =
        gaussian_matrix({ d_seed, purpose::fading, frame, component }, d_users, rays_per_user);
    const auto stream = [&](geometry_draw draw) {
        return random_stream{ d_seed, purpose::geometry, frame, draw };
    };
    const auto offsets = [&](geometry_draw draw, int64_t user) -> Eigen::ArrayXd {
        Eigen::ArrayXf angles(rays_per_user);
        stream(draw).gaussians(user, static_cast<float>(d_options.angular_spread_deg * pi / 180),
                               rays_per_user, angles.data());
        return angles.cast<double>();
    };
    cmatrix h(d_antennas, d_users);
    for (int64_t k = 0; k < d_users; ++k) {
        h.col(k) = d_geometry.response(
            gains.row(k).transpose().cast<cdouble>() / std::sqrt(rays_per_user),
            offsets(azimuth_offsets, k) + azimuth_of(stream(user_azimuths).uniform(2 * k)),
            offsets(elevation_offsets, k) + elevation_of(stream(user_elevations).uniform(k)));
    }
    return h;
}

/// A sum of a few rays with Gaussian gains, whose directions are independent.
cmatrix fading::sparse_rays(uint64_t frame, uint64_t component) const
{
    const int64_t paths = d_options.paths;
    const cmatrix gains =
        gaussian_matrix({ d_seed, purpose::fading, frame, component }, d_users, paths);
    const random_stream directions{ d_seed, purpose::geometry, frame, sparse_directions };
    cmatrix h(d_antennas, d_users);
    Eigen::ArrayXd azimuths(paths);
    Eigen::ArrayXd elevations(paths);
    for (int64_t k = 0; k < d_users; ++k) {
        for (int64_t path = 0; path < paths; ++path) {
            azimuths(path) = azimuth_of(directions.uniform(2 * (k * paths + path)));
            elevations(path) = elevation_of(directions.uniform(2 * (k * paths + path) + 1));
        }
        h.col(k) = d_geometry.response(gains.row(k).transpose().cast<cdouble>() / std::sqrt(paths),
                                       azimuths, elevations);
    }
    return h;
}

} // namespace gr::onebitmimo::core
