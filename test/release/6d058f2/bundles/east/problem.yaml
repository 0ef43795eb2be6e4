version: 1
name: handoffs
objective: min
domains:
  d1: {values: [17, 19, 21, 23]}
  d2: {values: [9, 11, 13, 15]}
variables:
  t2: {domain: d1, agent: east}
  t3: {domain: d1, agent: east}
  t5: {domain: d1, agent: east}
  t1: {domain: d2, agent: west}
constraints:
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
  t5_after_t3:
    type: table
    variables: [t5, t3]
    costs:
      - [20, 20, 20, 20]
      - [0, 20, 20, 20]
      - [0, 0, 20, 20]
      - [0, 0, 0, 20]
budgets:
  overtime:
    owner: t1
    foreign: true
    private: false
    digits: 0
    uses:
      - {type: table, variables: [t2], costs: [1, 3, 5, 7]}
      - {type: table, variables: [t3], costs: [1, 3, 5, 7]}
