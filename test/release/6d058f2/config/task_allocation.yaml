# Robots share out the tasks that turn up in a warehouse; some tasks take two robots.
# docs/scenarios.md lists every key.
mission: task_allocation
duration: 60        # seconds
map: maps/warehouse.map
cell: 0.5           # metres
agents: 8
speed: 1.5          # metres a second
battery: 40         # metres on a full charge
first_tasks: 4
task_rate: 0.4      # new tasks a second; 0 leaves only those published on add_task
task_value: 40      # points for each robot needed; a metre driven costs one
pair_share: 0.25    # the share of tasks that need two robots
loyalty: 3          # the points that a change of task must gain
