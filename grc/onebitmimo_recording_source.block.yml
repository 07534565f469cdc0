id: onebitmimo_recording_source
label: Recording Source
category: '[1-bit MIMO]/Radio'
flags: [python, throttle]

parameters:
-   id: files
    label: Recording
    dtype: file_open
    default: ''
-   id: antennas
    label: Antennas
    dtype: int
    default: '8'
-   id: datatype
    label: Raw datatype
    dtype: string
    default: ''
    hide: part

outputs:
-   label: out
    dtype: complex
    vlen: ${ antennas }

asserts:
- ${ onebitmimo.grc._editor.check(by_making=False) }
- ${ onebitmimo.grc._adjustments.throttle_only_if(False) }
- ${ 1 <= antennas <= 16384 }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.recording_source,
            files=${files},
            antennas=${antennas},
            datatype=${datatype},
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Recording Source plays back a recording of several antennas.

    It reads the recording piece by piece, so a recording of any length takes the same memory.

    Example: Recording Source → Radio Receiver → Error Probe

    Output: The recorded samples. An item is one complex sample for each of the M antennas.

    Parameters:
    - Recording: The path of the recording. It may be a SigMF recording, collection or archive, in any complex datatype or as the packed signs of a Recording Sink. It may also be the file of a File Meta Sink, or a raw file.

    - Antennas: The number of antennas, M. Raw files share them equally, with the antennas of a file interleaved. Any other recording must have this number.

    - Raw datatype: The sample type of a raw file, as a SigMF name such as "ci16_le". Other recordings declare their own.

file_format: 1
