mission: sensor_tracking
duration: 60.0
agents: 16
spacing: 5.0
range: 6.0
sectors: 4
targets: 5
speed: 0.8
hard_share: 0.4
energy: 12.0
recharge: 1.0
seed: 0
step: 0.5
candidates: 4
name: every key
algorithm: auto
parameters:
  max_table: 1000
