version: 1
name: budgeted-0
description: "dcop generate budgeted -p variables=5 -p domain=3 -p loops=0 -p max_degree=4 -p max_cost=10 -p max_use=10 -p budget=20 -p private=0.0 --seed 0"
objective: min
domains:
  d1: {values: [0, 1, 2]}
variables:
  x1: {domain: d1}
  x2: {domain: d1}
  x3: {domain: d1}
  x4: {domain: d1}
  x5: {domain: d1}
constraints:
  c1: {type: table, variables: [x1, x2], costs: [[0, 4, 10], [7, 10, 3], [9, 7, 7]]}
  c2: {type: table, variables: [x1, x5], costs: [[0, 4, 1], [5, 8, 2], [8, 6, 7]]}
  c3: {type: table, variables: [x2, x3], costs: [[5, 0, 7], [2, 9, 2], [5, 10, 4]]}
  c4: {type: table, variables: [x3, x4], costs: [[7, 0, 3], [3, 3, 6], [9, 4, 2]]}
budgets:
  x1_budget:
    owner: x1
    limit: 20
    private: false
    uses:
      - {type: table, variables: [x1, x2], costs: [[3, 0, 1], [9, 9, 2], [0, 6, 2]]}
      - {type: table, variables: [x1, x5], costs: [[9, 0, 5], [4, 1, 8], [5, 8, 0]]}
  x2_budget:
    owner: x2
    limit: 20
    private: false
    uses:
      - {type: table, variables: [x2, x1], costs: [[10, 4, 8], [7, 10, 10], [8, 8, 4]]}
      - {type: table, variables: [x2, x3], costs: [[10, 1, 4], [5, 9, 1], [8, 1, 10]]}
  x3_budget:
    owner: x3
    limit: 20
    private: false
    uses:
      - {type: table, variables: [x3, x2], costs: [[4, 10, 1], [2, 8, 4], [9, 9, 5]]}
      - {type: table, variables: [x3, x4], costs: [[7, 1, 10], [6, 4, 8], [4, 2, 4]]}
  x4_budget:
    owner: x4
    limit: 20
    private: false
    uses:
      - {type: table, variables: [x4, x3], costs: [[1, 5, 1], [5, 3, 0], [8, 4, 5]]}
  x5_budget:
    owner: x5
    limit: 20
    private: false
    uses:
      - {type: table, variables: [x5, x1], costs: [[6, 1, 2], [0, 0, 1], [2, 4, 4]]}
