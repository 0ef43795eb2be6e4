mission: coverage
duration: 60.0
map: maps/courtyard.map
cell: 1.0
agents: 8
range: 3.5
targets: 14
speed: 0.4
heaviest: 5
seed: 0
step: 0.5
candidates: 3
name: every key
algorithm: auto
parameters:
  max_table: 1000
