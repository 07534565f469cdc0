version: 1
array: 3x4
channel: sparse
users: 2
data: 60
snr_db: -5
adc_bits: [1, 2]
unquantized_antennas: 2
agc: frame
estimator: ep-spatial
frames: 40
seed: 7
