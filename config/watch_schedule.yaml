# Sensors agree in which time slot each post is observed, within their private energy.
# docs/schedules.md lists every key.
mission: watch_schedule
algorithm: bnb-adopt+
duration: 60        # seconds
agents: 16          # on a rough grid; or give a table, as in `positions: motes.csv`
targets: 16         # posts between the sensors; or give a table, as in `posts: posts.csv`
range: 6            # metres
slots: 3            # in a cycle; a sensor watches one post in each
slot: 2             # seconds
budget: 4           # units in a cycle on a full charge; a near post takes one, and a far post two
change_every: 15    # seconds, after which one post changes in worth
fail_every: 40      # seconds, after which one sensor fails
