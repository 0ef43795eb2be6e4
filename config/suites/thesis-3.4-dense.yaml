title: ADOPT(k) on denser random problems
source: >
  Gutiérrez (2012), table 3.4 from p1=0.6 on, means of 50 instances. Its BnB-ADOPT+ is the one with
  tie-breaking, and it tries other values of k at each density.
instances: 50
problems:
  family: random
  parameters: {variables: 10, domain: 10, min_cost: 1000, max_cost: 2000}
  grid: {p1: [0.6, 0.7, 0.8]}
variants:
  bnb-adopt+: {parameters: {heuristic: dp2}}
  k=1000: {algorithm: adopt-k, parameters: {heuristic: dp2, k: 1000}}
  k=5000: {algorithm: adopt-k, parameters: {heuristic: dp2, k: 5000}}
  k=6000: {algorithm: adopt-k, parameters: {heuristic: dp2, k: 6000}}
  k=10000: {algorithm: adopt-k, parameters: {heuristic: dp2, k: 10000}}
measures: [messages, cycles, nccc]
paper:
  bnb-adopt+:
    messages: [693878, 2486103, 6099378]
    cycles: [66567, 255800, 657104]
    nccc: [16897706, 76497061, 206828853]
  k=1000:
    messages: [1864165, 6846289, null]
    cycles: [160365, 591271, null]
    nccc: [45101673, 187172366, null]
  k=5000: {messages: {p1=0.8: 10911176}, cycles: {p1=0.8: 1056531}, nccc: {p1=0.8: 339276384}}
  k=6000:
    messages: [701529, 2558658, null]
    cycles: [62994, 241102, null]
    nccc: [16459453, 71495744, null]
  k=10000:
    messages: [null, 2559603, 6395945]
    cycles: [null, 241169, 619431]
    nccc: [null, 71503823, 192355298]
quick:
  instances: 1
  parameters: {variables: 5}
