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

outputs:
-   label: ch
    dtype: complex
    multiplicity: ${ channels }

asserts:
- ${ channels >= 1 }
- ${ 'driver=' in device }
- ${ sample_rate >= 1 }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.soapy_source(
            device=${device},
            channels=${channels},
            sample_rate=${sample_rate},
            frequency=${frequency},
            gain_db=${gain_db},
            antenna_port=${antenna_port},
            clock_source=${clock_source},
            time_source=${time_source},
        )
    callbacks:
    - set_frequency(${frequency})
    - set_gain_db(${gain_db})

documentation: |-
    The stock Soapy source, for any number of channels. All get the same settings.

    device: SoapySDR's arguments, which must name the driver.
    antenna_port, clock_source, time_source: empty leaves the device's own choice.

file_format: 1
