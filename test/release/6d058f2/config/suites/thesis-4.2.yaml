title: BnB-ADOPT+ with AC, FDAC, several representations and token passing
source: >
  Gutiérrez (2012), tables 4.2 (none, ac, fdac) and 4.5 (dac-token), means of 50 instances.
  Table 4.4 (fdac-mr) is of other instances, so only its ratio is given.
instances: 50
problems:
  family: random-mixed
  parameters: {variables: 10, domain: 10}
  grid: {p1: [0.3, 0.4, 0.5]}
variants:
  none: {algorithm: bnb-adopt+}
  ac: {algorithm: bnb-adopt+, parameters: {consistency: ac}}
  fdac: {algorithm: bnb-adopt+, parameters: {consistency: fdac}}
  fdac-mr: {algorithm: bnb-adopt+, parameters: {consistency: fdac-mr, representations: 6}}
  dac-token: {algorithm: bnb-adopt+, parameters: {consistency: dac-token}}
measures:
  - messages
  - cycles
  - nccc
  - counters.deletions
  - messages_by_type.Deletion
  - messages_by_type.CostTransfer
ratios:
  none / ac: {measure: messages, of: none, to: ac, paper: [9.39, 3.12, 3.10]}
  none / fdac: {measure: messages, of: none, to: fdac, paper: [14.0, 6.20, 6.34]}
  fdac / fdac-mr: {measure: messages, of: fdac, to: fdac-mr, paper: [2.00, 2.69, 2.57]}
  fdac / dac-token: {measure: messages, of: fdac, to: dac-token, paper: [1.07, 1.25, 1.83]}
paper:
  none:
    messages: [28873, 97816, 243220]
    cycles: [5930, 21574, 62780]
    nccc: [318309, 1392129, 5233455]
  ac:
    messages: [3076, 31325, 78572]
    cycles: [714, 7950, 20329]
    nccc: [43724, 491241, 1704705]
    counters.deletions: [64, 63, 64]
    messages_by_type.Deletion: [98, 145, 192]
  fdac:
    messages: [2062, 15765, 38393]
    cycles: [436, 3923, 11267]
    nccc: [34226, 262279, 953622]
    counters.deletions: [78, 80, 80]
    messages_by_type.Deletion: [108, 162, 215]
    messages_by_type.CostTransfer: [18, 54, 48]
  dac-token:
    messages: [1919, 12567, 20971]
    cycles: [163, 1544, 3063]
    nccc: [49424, 260964, 508892]
quick:
  instances: 5
  grid: {p1: [0.3]}
