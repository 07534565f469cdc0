id: onebitmimo_frame_sync
label: Frame Sync
category: '[1-bit MIMO]/Radio'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: antennas
    label: Antennas
    dtype: int
    default: onebitmimo.grc.as_connected()
-   id: sps
    label: Samples per symbol
    dtype: int
    default: '4'
    hide: ${ 'all' if format and format.waveform() != 'single' else 'none' }
-   id: roll_off
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: ${ 'all' if format and format.waveform() != 'single' else 'part' }
-   id: packed
    label: Output
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: [Packed signs, Complex samples]

inputs:
-   label: in
    dtype: complex
    vlen: ${ antennas }

outputs:
-   label: out
    dtype: ${ 'byte' if packed else 'complex' }
    vlen: ${ (antennas + 3) // 4 if packed else antennas }
-   domain: message
    id: status
    optional: true

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.frame_sync,
            format=${format},
            antennas=${resolved(antennas)},
            sps=${sps},
            roll_off=${roll_off},
            packed=${packed},
        )
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Frame Sync finds the frames in a radio's samples, and synchronizes to their timing and carrier frequency.

    It is the second stage of a Radio Receiver, and needs only signs to find a frame. With a single carrier, it applies the matched filter, takes one sample per symbol, and removes the carrier frequency offset (CFO) that the users share. The tag "carrier" gives the receiver each user's remaining phase.

    With OFDM, the block passes on the samples of the OFDM symbols unchanged. The tag "carrier" then gives the receiver the CFOs, the timing offsets and the common phase errors.

    status() returns a dictionary. "locked" says whether frames are being found, and "test_data" whether they carry test data. The counters are "frames_found", "frames_lost", "frames_broken", "frames_interrupted", "frames_since_lock" and "antenna_frames_off". "clock_drift_ppm" is the sampling frequency offset. For the last frame, "user_offset" is each user's CFO, "user_sinr_db" each user's signal-to-interference-plus-noise ratio, and "antenna_match" the share of each antenna's power that the known symbols explain. OFDM adds "user_delay" and "user_delay_spread", in samples.

    Example: Recording Source → Front End → Frame Sync → Receiver → Error Probe

    Input: The samples from a Front End. An item is one complex sample for each of the M antennas.

    Output: Whole frames of pilots and data, for any receive block. The message port "status" sends the status after each frame, and when the lock is lost.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Antennas: The number of receive antennas, M. By default, the block takes it from the block before it.

    - Samples per symbol: The number of samples per symbol, from 2 to 64. It must be the same at both ends of the link. OFDM ignores it.

    - Roll-off: The roll-off factor of the root-raised-cosine pulse, from 0.1 to 1. It must be the same at both ends of the link. OFDM ignores it.

    - Output: Whether to output packed signs, taken after the matched filter, or complex samples. Packed signs are the output of 1-bit ADCs, stored as 4 antennas per byte.

    Limits:
    - A frame comes out only when the next header confirms that none of its samples was lost.

    - A frame during which the signal was absent for a while does not come out.

file_format: 1
