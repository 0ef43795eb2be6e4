version: 1
name: handoffs
objective: min
domains:
  d1: {values: [9, 11, 13, 15]}
  d2: {values: [17, 19, 21, 23]}
variables:
  t1: {domain: d1, agent: west, priority: 1}
  t4: {domain: d1, agent: west}
  t2: {domain: d2, agent: east}
  t3: {domain: d2, agent: east}
constraints:
  t1_needs_the_morning: {type: table, variables: [t1], costs: [6, 4, 2, 0]}
  t4_after_t1:
    type: table
    variables: [t4, t1]
    costs:
      - [20, 20, 20, 20]
      - [0, 20, 20, 20]
      - [0, 0, 20, 20]
      - [0, 0, 0, 20]
  t2_after_t1:
    type: table
    variables: [t1, t2]
    costs:
      - [6, 4, 2, 0]
      - [12, 4, 2, 0]
      - [18, 10, 2, 0]
      - [24, 16, 8, 0]
  t3_after_t1:
    type: table
    variables: [t1, t3]
    costs:
      - [6, 4, 2, 0]
      - [8, 4, 2, 0]
      - [10, 6, 2, 0]
      - [12, 8, 4, 0]
budgets:
  overtime:
    owner: t1
    limit: 8
    private: false
    uses:
      - {type: table, variables: [t2], costs: [1, 3, 5, 7]}
      - {type: table, variables: [t3], costs: [1, 3, 5, 7]}
