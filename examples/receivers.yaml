# onebitmimo sweep examples/receivers.yaml --out results
version: 1
antennas: 64
users: 8
snr_db: -15:10:2.5
estimator: [perfect, ls]
detector: [mrc, zf]
precision: 0.1
frames: 2e3
