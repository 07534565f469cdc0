#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""A coded link: stock gr-fec's convolutional code for each user, decoded from our LLRs."""

import numpy as np
from gnuradio import blocks, fec, gr, onebitmimo

ANTENNAS, USERS, SNR_DB = 32, 4, -6
FRAMES, BITS = 40, 1024  # One code word for each user and frame.
CODE = (BITS, 7, 2, [109, 79], 0)


def main() -> None:
    frame = onebitmimo.frame_format(USERS, pilots=40, data=BITS)  # QPSK at rate 1/2.
    sent = np.random.default_rng(0).integers(0, 2, (USERS, FRAMES * BITS), np.uint8)
    graph = gr.top_block()

    labels = blocks.streams_to_vector(gr.sizeof_char, USERS)
    for user in range(USERS):
        encoder = fec.extended_encoder(fec.cc_encoder_make(*CODE, fec.CC_TAILBITING), None, "11")
        bits = blocks.vector_source_b(sent[user].tolist())
        graph.connect(bits, encoder, blocks.pack_k_bits_bb(frame.bits_per_symbol()), (labels, user))

    receiver = onebitmimo.receiver(frame, ANTENNAS, estimator="ep", detector="ep", llr=True)
    uncoded = onebitmimo.error_probe(frame)
    channel = onebitmimo.channel(frame, ANTENNAS, SNR_DB)
    graph.connect(labels, onebitmimo.framer(frame), channel, receiver, uncoded)
    graph.connect(labels, (uncoded, 1))

    by_user = blocks.vector_to_streams(gr.sizeof_float * frame.bits_per_symbol(), USERS)
    graph.connect((receiver, 1), by_user)
    sinks = [blocks.vector_sink_b() for _ in range(USERS)]
    for user, sink in enumerate(sinks):
        decoder = fec.cc_decoder.make(*CODE, -1, fec.CC_TAILBITING)
        graph.connect(
            (by_user, user),
            blocks.vector_to_stream(gr.sizeof_float, frame.bits_per_symbol()),
            blocks.multiply_const_ff(0.25),  # This decoder clips its input near 2.7.
            fec.extended_decoder(decoder, None, None, "11"),
            sink,
        )
    graph.run()

    decoded = np.array([sink.data() for sink in sinks])
    print(f"before decoding: BER {uncoded.ber():.2e}")
    print(f"after decoding:  BER {np.mean(decoded != sent):.2e} over {sent.size} bits")


if __name__ == "__main__":
    main()
