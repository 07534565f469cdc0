// SPDX-License-Identifier: GPL-3.0-or-later
// The paper's link from C++.
#include <gnuradio/onebitmimo/channel.h>
#include <gnuradio/onebitmimo/probes.h>
#include <gnuradio/onebitmimo/receive.h>
#include <gnuradio/onebitmimo/transmit.h>
#include <gnuradio/top_block.h>

#include <iostream>

int main()
{
    using namespace gr::onebitmimo;
    const frame_format frame(20, 100, 1000);
    receiver_options receiver;
    receiver.antennas = 400;

    const auto probe = error_probe::make(frame);
    const std::vector<gr::basic_block_sptr> chain = {
        user_source::make(frame, 200),
        channel::make(frame, receiver.antennas, -10, {}, receiver.packed),
        channel_estimator::make(frame, receiver),
        combiner::make(frame, receiver.antennas),
        probe,
    };
    const auto graph = gr::make_top_block("link");
    for (size_t i = 1; i < chain.size(); ++i) {
        graph->connect(chain[i - 1], 0, chain[i], 0);
    }
    graph->run();
    std::cout << "SER " << probe->symbol_tally().rate() << '\n';
}
