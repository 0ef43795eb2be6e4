version: 1
name: random-0
description: "dcop generate random -p variables=5 -p domain=3 -p p1=0.7 -p connected=true -p min_cost=0 -p max_cost=100 --seed 0"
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
  c1: {type: table, variables: [x1, x2], costs: [[59, 84, 40], [33, 19, 72], [15, 65, 94]]}
  c2: {type: table, variables: [x1, x4], costs: [[93, 34, 39], [84, 51, 45], [56, 65, 14]]}
  c3: {type: table, variables: [x1, x5], costs: [[68, 30, 75], [80, 42, 6], [52, 77, 97]]}
  c4: {type: table, variables: [x2, x3], costs: [[18, 44, 93], [73, 54, 84], [89, 32, 2]]}
  c5: {type: table, variables: [x2, x5], costs: [[37, 61, 100], [39, 12, 86], [92, 95, 67]]}
  c6: {type: table, variables: [x3, x4], costs: [[20, 1, 2], [39, 3, 97], [55, 65, 2]]}
  c7: {type: table, variables: [x3, x5], costs: [[95, 78, 28], [15, 77, 32], [46, 71, 72]]}
