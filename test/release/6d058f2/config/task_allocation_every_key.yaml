mission: task_allocation
duration: 60.0
map: maps/warehouse.map
cell: 0.5
agents: 8
speed: 1.5
battery: 40.0
first_tasks: 4
task_rate: 0.4
task_value: 40.0
pair_share: 0.25
loyalty: 3.0
seed: 0
step: 0.25
candidates: 4
recharge: 1.0
work: 2.0
patience: 40.0
tolerance: 0.4
shortlist: 3
name: every key
algorithm: auto
parameters:
  max_table: 1000
