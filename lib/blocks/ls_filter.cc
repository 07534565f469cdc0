// SPDX-License-Identifier: GPL-3.0-or-later
// The ls_filter block: a linear receive filter that is fitted to the pilots by least squares, with
// no channel estimate in between. It is the detector `direct`, from Risi, Persson and Larsson,
// "Massive MIMO with 1-bit ADC" (arXiv 1404.7736).
#include "blocks/detector_block.h"

#include <gnuradio/onebitmimo/receive.h>

namespace gr::onebitmimo {
namespace impl {

class ls_filter_impl : public ls_filter, public detector_block
{
public:
    ls_filter_impl(const frame_format& format, int64_t antennas, bool packed)
        : gr::block("ls_filter", antenna_port(antennas, packed), detector_ports(format)),
          detector_block(format, { antennas, packed, /*adc_bits=*/{}, /*snr_db=*/{} },
                         /*has_pilots=*/true)
    {
        core::require(!d_contents->is_ofdm(),
                      "the direct filter needs a frame_format with waveform=single");
        // The detector `direct` ignores the estimator.
        build_receiver({ /*estimator=*/"ls", /*detector=*/"direct" });
    }
};

} // namespace impl

ls_filter::sptr ls_filter::make(const frame_format& format, int64_t antennas, bool packed)
{
    return gnuradio::make_block_sptr<impl::ls_filter_impl>(format, antennas, packed);
}

} // namespace gr::onebitmimo
