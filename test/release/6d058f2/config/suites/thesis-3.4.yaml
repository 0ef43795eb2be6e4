title: ADOPT(k) between ADOPT+ and BnB-ADOPT+
source: >
  Gutiérrez (2012), table 3.4, means of 50 instances; its BnB-ADOPT+ is the one with tie-breaking.
instances: 50
problems:
  family: random
  parameters: {variables: 10, domain: 10, min_cost: 1000, max_cost: 2000}
  grid: {p1: [0.5]}
variants:
  bnb-adopt+: {parameters: {heuristic: dp2}}
  k=1000: {algorithm: adopt-k, parameters: {heuristic: dp2, k: 1000}}
  k=4000: {algorithm: adopt-k, parameters: {heuristic: dp2, k: 4000}}
  k=6000: {algorithm: adopt-k, parameters: {heuristic: dp2, k: 6000}}
measures: [messages, cycles, nccc]
paper:
  bnb-adopt+: {messages: [197028], cycles: [18088], nccc: [3999334]}
  k=1000: {messages: [413711], cycles: [34402], nccc: [8491909]}
  k=4000: {messages: [197342], cycles: [17100], nccc: [3969104]}
  k=6000: {messages: [197486], cycles: [17117], nccc: [3972960]}
quick:
  parameters: {variables: 7}
