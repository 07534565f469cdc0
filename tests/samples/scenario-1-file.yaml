version: 1
channel: channels-1.npy
snr_db: 0
estimator: [ls, ep]
detector: zf
data: 200
seed: 3
