// SPDX-License-Identifier: GPL-3.0-or-later
// The public frame_format, a handle on the core's frame_contents.
#include "core/frames/frame_contents.h"
#include "core/numerics/checks.h"
#include "kernels/dispatch.h"

#include <gnuradio/onebitmimo/frame_format.h>

namespace gr::onebitmimo {

frame_format::frame_format(int64_t users, int64_t pilots, int64_t data,
                           const std::string& modulation, const std::string& pilot_kind,
                           const std::optional<complex_matrix>& pilot_symbols, int64_t seed,
                           const waveform_options& waveform, double pilot_boost_db)
    : d_contents(std::make_shared<const core::frame_contents>(users, pilots, data, modulation,
                                                              pilot_kind, pilot_symbols, seed,
                                                              waveform, pilot_boost_db))
{
    // Every program makes a format, so this is where a bad ONEBITMIMO_SIMD is reported.
    kernels::active_target();
}

int64_t frame_format::users() const { return d_contents->users; }
// With OFDM, pilots() and data() count OFDM symbols, and d_contents counts each of their
// subcarriers.
int64_t frame_format::pilots() const { return d_contents->pilots / subcarriers(); }
int64_t frame_format::data() const { return d_contents->data / subcarriers(); }
int64_t frame_format::data_vectors() const { return d_contents->data; }
int64_t frame_format::subcarriers() const { return d_contents->subcarriers(); }
int64_t frame_format::fft_size() const
{
    return d_contents->is_ofdm() ? d_contents->ofdm().size : 1;
}
int64_t frame_format::prefix() const
{
    return d_contents->is_ofdm() ? d_contents->ofdm().prefix : 0;
}
bool frame_format::null_dc() const { return d_contents->is_ofdm() && d_contents->ofdm().null_dc; }

int64_t frame_format::frame_items() const
{
    return d_contents->items_of(d_contents->pilots + d_contents->data);
}

std::string frame_format::waveform() const
{
    return core::ofdm_grid::waveforms()[!d_contents->is_ofdm()          ? 0
                                        : d_contents->ofdm().dft_spread ? 2
                                                                        : 1];
}

std::string frame_format::modulation() const { return d_contents->modulation.name(); }
std::string frame_format::pilot_kind() const { return d_contents->pilot_kind; }
double frame_format::pilot_boost_db() const { return d_contents->pilot_boost_db; }
double frame_format::pilot_energy() const { return d_contents->pilot_energy(); }
double frame_format::mean_symbol_energy() const { return d_contents->mean_symbol_energy(); }
std::optional<complex_matrix> frame_format::given_pilots() const
{
    return d_contents->given_pilots;
}
bool frame_format::has_dependent_pilots() const { return d_contents->dependence().overall; }
bool frame_format::has_dependent_subcarrier() const
{
    return d_contents->dependence().on_a_subcarrier;
}
uint64_t frame_format::seed() const { return d_contents->seed; }
int frame_format::bits_per_symbol() const { return d_contents->modulation.bits(); }
std::vector<std::complex<float>> frame_format::points() const
{
    return d_contents->modulation.points();
}

void frame_format::require_points(const std::string& what) const
{
    d_contents->modulation.require_points(what);
}

complex_matrix frame_format::pilot_symbols(int64_t frame) const
{
    return core::copy_of(*d_contents->pilot_symbols(core::checked_nonnegative("frame", frame)));
}

std::vector<uint8_t> frame_format::data_labels(int64_t frame) const
{
    require_points("data as labels");
    core::require_memory("a frame's labels (data x users)", { data_vectors(), users() });
    std::vector<uint8_t> labels(data_vectors() * users());
    d_contents->data_labels(core::checked_nonnegative("frame", frame), 0, data_vectors(),
                            labels.data());
    return labels;
}

complex_matrix frame_format::data_symbols(int64_t frame) const
{
    core::require_memory("a frame's symbols (data x users)",
                         { data_vectors(), users(), sizeof(core::cfloat) });
    core::cmatrix symbols(data_vectors(), users());
    d_contents->data_symbols(core::checked_nonnegative("frame", frame), 0, data_vectors(),
                             symbols.data());
    return core::copy_of(symbols);
}

} // namespace gr::onebitmimo
