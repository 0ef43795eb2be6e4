# Fixed sensors watch one sector or sleep; a moving target needs two or three of them at once.
# docs/scenarios.md lists every key.
mission: sensor_tracking
duration: 60        # seconds
agents: 16          # on a rough grid; or give a table, as in `positions: motes.csv`
spacing: 5          # metres between neighbours on that grid
range: 6
sectors: 4
targets: 5
speed: 0.8          # of a target, in metres a second
hard_share: 0.4     # the share of targets that need three sensors
energy: 12          # seconds of watching on a full charge
recharge: 1         # seconds of watching gained by a second of sleep
