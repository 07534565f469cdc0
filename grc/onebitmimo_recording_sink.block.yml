id: onebitmimo_recording_sink
label: Recording Sink
category: '[1-bit MIMO]/Radio'
flags: [python]

parameters:
-   id: name
    label: Recording
    dtype: file_save
    default: ''
-   id: antennas
    label: Antennas
    dtype: int
    default: onebitmimo.grc.as_connected()
-   id: packed
    label: Input
    dtype: bool
    default: onebitmimo.grc.as_connected()
    options: ['onebitmimo.grc.as_connected()', 'True', 'False']
    option_labels: [As connected, Packed signs, Complex samples]
-   id: sample_rate
    label: Sample rate
    dtype: raw
    default: 'None'
    hide: none
-   id: frequency
    label: Frequency
    dtype: raw
    default: 'None'
    hide: part
-   id: overwrite
    label: Overwrite
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: gain_db
    label: Gain (dB)
    dtype: raw
    default: 'None'
    hide: part

inputs:
-   label: in
    dtype: ${ 'byte' if packed else 'complex' }
    vlen: ${ (antennas + 3) // 4 if packed else antennas }

asserts:
- ${ onebitmimo.grc._editor.check(by_making=False) }
- ${ 1 <= antennas <= 16384 }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.recording_sink,
            name=${name},
            antennas=${resolved(antennas)},
            packed=${resolved(packed)},
            sample_rate=${sample_rate},
            frequency=${frequency},
            overwrite=${overwrite},
            gain_db=${gain_db},
        )
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Recording Sink writes the samples of all antennas to one recording in the Signal Metadata Format (SigMF).

    The recording stays readable however the program ends. A Recording Source plays it back.

    Example: Soapy Multi-Channel Source → Antenna Merge → Recording Sink

    Input: An item holds all M antennas. Complex samples are stored as the SigMF datatype "cf32_le", and packed signs as "ru8".

    Parameters:
    - Recording: The path of the recording, without the suffixes .sigmf-meta and .sigmf-data.

    - Antennas: The number of receive antennas, M. By default, the block takes it from the block before it.

    - Input: Whether the input is packed signs or complex samples. Packed signs are the output of 1-bit ADCs, stored as 4 antennas per byte. By default, the block takes what the block before it outputs.

    - Sample rate: The sample rate in samples per second, for the metadata. With it, the block also records where a radio lost samples: a jump in the tag "rx_time" starts a new SigMF capture segment.

    - Frequency: The carrier frequency in Hz, for the metadata. None leaves it out.

    - Overwrite: Whether an existing recording of that name may be replaced.

    - Gain (dB): The radio's gain in dB, for the metadata. None leaves it out.

    Limits:
    - The recording's folder must exist.

file_format: 1
