version: 1
name: soft-globals-0
description: "dcop generate soft-globals -p variables=6 -p domain=3 -p p1=0.2 -p kind=alldifferent -p globals=2 -p min_scope=5 -p max_scope=5 -p min_count=0 -p max_count=3 -p representation=nested -p weight=1000 --seed 0"
objective: min
domains:
  d1: {values: [0, 1, 2]}
variables:
  x1: {domain: d1}
  x2: {domain: d1}
  x3: {domain: d1}
  x4: {domain: d1}
  x5: {domain: d1}
  x6: {domain: d1}
constraints:
  c1: {type: table, variables: [x1, x5], costs: [[4, 9, 7], [8, 7, 8], [3, 2, 3]]}
  c2: {type: table, variables: [x2, x3], costs: [[3, 2, 10], [10, 4, 1], [8, 8, 1]]}
  c3: {type: table, variables: [x5, x6], costs: [[968, 74, 251], [373, 320, 176], [799, 164, 956]]}
  c4:
    type: alldifferent
    variables: [x4, x1, x6, x5, x3]
    measure: dec
    weight: 1000
    representation: nested
  c5:
    type: alldifferent
    variables: [x2, x4, x3, x5, x1]
    measure: dec
    weight: 1000
    representation: nested
