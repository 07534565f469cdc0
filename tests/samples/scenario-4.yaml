version: 1
antennas: 16
users: 2
data: 60
snr_db: [-8, -5]
frames: 40
seed: 7
