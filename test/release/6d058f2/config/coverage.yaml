# Mobile sensors step from cell to cell to stay near drifting, weighted targets.
# docs/scenarios.md lists every key.
mission: coverage
duration: 60        # seconds
map: maps/courtyard.map
cell: 1             # metres, and the length of one move
agents: 8
range: 3.5
targets: 14
speed: 0.4          # of a target, in metres a second
heaviest: 5         # weights run from 1 to this
