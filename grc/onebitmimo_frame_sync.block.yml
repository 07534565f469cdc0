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
    label: Samples a symbol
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
    Samples from a Front End in, whole frames at the symbol rate out, for any receiver block. It finds frames from signs alone, applies the matched filter at the symbol clock, removes the common carrier frequency offset (CFO), and puts each user's remaining phase into the tag "carrier". With OFDM it passes on the samples of the symbols as they came, and the tag gives the receiver their CFOs, timing offsets and common phase errors. A frame comes out only when the next header confirms that none of its samples was lost, and if its signal was never absent.

    Frame format: the ID of the Frame Format block, which all blocks of a link share.
    Antennas: receive antennas, M. By default, as many as the block before it puts out.
    Samples a symbol, Roll-off: of the root-raised-cosine pulse. They must match at both ends. OFDM has no pulse, and ignores them.
    Output: complex samples, or the packed signs at the symbol rate, as in the paper's model.

    status() and the port "status" give a dictionary of locked, frames_found, frames_broken, frames_lost, frames_interrupted, frames_since_lock, antenna_frames_off, test_data and clock_drift_ppm, and of the last frame's user_offset, user_sinr_db and antenna_match. OFDM adds user_delay and user_delay_spread.

file_format: 1
