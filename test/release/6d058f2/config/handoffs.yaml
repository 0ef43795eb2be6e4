version: 1
name: handoffs
description: >-
  Two software teams, time zones apart, schedule five tasks. West's liaison stays late to hand
  t1 over to t2 and t3, within an overtime limit that everyone may know. After Bowring, Tambe and
  Yokoo (2006), figure 3.
objective: min

domains:
  # The hour at which a task starts, on West's clock. West's day ends at 17.
  west: {values: [9, 11, 13, 15]}
  east: {values: [17, 19, 21, 23]}

variables:
  t1: {domain: west, agent: west, priority: 1}
  t2: {domain: east, agent: east}
  t3: {domain: east, agent: east}
  t4: {domain: west, agent: west}
  t5: {domain: east, agent: east}

constraints:
  t1_needs_the_morning: {type: intention, function: 15 - t1}
  t4_after_t1: {type: intention, function: 0 if t4 >= t1 + 2 else 20}
  # East's day has hardly begun at 17, and its tasks go better after a pause for the build.
  t2_after_t1: {type: intention, function: "3 * max(0, t1 + 8 - t2) + 23 - t2"}
  t3_after_t1: {type: intention, function: "max(0, t1 + 8 - t3) + 23 - t3"}
  t5_after_t3: {type: intention, function: 0 if t5 > t3 else 20}

budgets:
  overtime:
    owner: t1
    limit: 8
    private: false
    uses:
      # The liaison stays from 17 until the end of each task's first hour.
      - {type: intention, function: t2 + 1 - 17}
      - {type: intention, function: t3 + 1 - 17}
