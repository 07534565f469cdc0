version: 1
antennas: 16
users: 2
snr_db: -5:0:5
estimator: [ls, ep]
gains_db: [0, -3]
data: 50
min_errors: 300
frames: 1e3
seed: 11
