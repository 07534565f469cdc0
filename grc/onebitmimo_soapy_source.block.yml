id: onebitmimo_soapy_source
label: Soapy Multi-Channel Source
category: '[1-bit MIMO]/Radio'
flags: [python, throttle]

parameters:
-   id: device
    label: Device
    dtype: string
    default: 'driver=lime'
-   id: channels
    label: Channels
    dtype: int
    default: '2'
-   id: sample_rate
    label: Sample rate
    dtype: real
    default: '1e6'
-   id: frequency
    label: Frequency (Hz)
    dtype: real
    default: '2.45e9'
-   id: gain_db
    label: Gain (dB)
    dtype: real
    default: '0'
-   id: antenna_port
    label: Antenna port
    dtype: string
    default: ''
    hide: part
-   id: clock_source
    label: Clock source
    dtype: string
    default: ''
    hide: part
-   id: time_source
    label: Time source
    dtype: string
    default: ''
    hide: part
-   id: subdevice
    label: Subdevice
    dtype: string
    default: ''
    hide: part
-   id: channel_list
    label: Channel list
    dtype: raw
    default: 'None'
    hide: part
-   id: bandwidth
    label: Bandwidth (Hz)
    dtype: real
    default: '0'
    hide: part
-   id: lo_offset
    label: LO offset (Hz)
    dtype: real
    default: '0'
    hide: part

outputs:
-   label: ch
    dtype: complex
    multiplicity: ${ channels }

asserts:
- ${ onebitmimo.grc._editor.check(by_making=False) }
- ${ channels >= 1 }
- ${ 'driver=' in device }
- ${ sample_rate >= 1 }
- ${ bandwidth >= 0 }
- ${ channel_list is None or len(channel_list) == channels }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.soapy_source,
            device=${device},
            channels=${channels},
            sample_rate=${sample_rate},
            frequency=${frequency},
            gain_db=${gain_db},
            antenna_port=${antenna_port},
            clock_source=${clock_source},
            time_source=${time_source},
            subdevice=${subdevice},
            channel_list=${channel_list},
            bandwidth=${bandwidth},
            lo_offset=${lo_offset},
        )
    callbacks:
    - "onebitmimo.grc.change(self, self.${id}, {'frequency': ${frequency}})"
    - "onebitmimo.grc.change(self, self.${id}, {'gain_db': ${gain_db}})"
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Soapy Multi-Channel Source receives samples from a SoapySDR radio with any number of channels.

    The block reads the settings back from the device, and waits for the lock to an external clock. GNU Radio's own Soapy blocks offer at most two channels in GRC.

    It turns the device's automatic gain control (AGC) off.

    Example: Soapy Multi-Channel Source → Antenna Merge → Radio Receiver → Dashboard

    Output: One stream of complex samples for each channel.

    Parameters:
    - Device: SoapySDR's device arguments, which must name the driver, as in driver=lime.

    - Channels: The number of the device's channels to use. All get the same settings.

    - Sample rate: The sample rate in samples per second.

    - Frequency (Hz): The carrier frequency in Hz. It can be changed while the flowgraph runs.

    - Gain (dB): The radio's gain in dB. It can be changed while the flowgraph runs.

    - Antenna port: The name of the antenna connector to use. If it is empty, the device chooses.

    - Clock source: The source of the reference clock, such as "external". If it is empty, the device chooses.

    - Time source: The source of the device's time, such as "external". If it is empty, the device chooses.

    - Subdevice: SoapySDR's frontend mapping, which assigns radio front ends to channels. It may be empty.

    - Channel list: The device's channel for each port of the block, such as [0, 2]. None counts up from 0.

    - Bandwidth (Hz): The bandwidth of the radio's analog filter in Hz. 0 takes the sample rate plus twice the LO offset.

    - LO offset (Hz): How far to tune the local oscillator (LO) from the carrier, in Hz, which moves its leakage out of the signal. The radio shifts the signal back digitally, and one that cannot is refused.

    Limits:
    - The block refuses a frequency that the device cannot tune to.

    - If the device delivers no samples for 10 s, the run ends with a fault.

file_format: 1
