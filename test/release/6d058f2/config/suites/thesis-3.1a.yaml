title: BnB-ADOPT and BnB-ADOPT+ on random binary problems
source: Gutiérrez (2012), table 3.1(a), means of 50 instances.
instances: 50
problems:
  family: random
  parameters: {variables: 10, domain: 10, max_cost: 100}
  grid: {p1: [0.2, 0.3, 0.4, 0.5]}
variants:
  bnb-adopt:
  bnb-adopt+:
measures: [messages, cycles, nccc]
ratios:
  messages saved: {measure: messages, of: bnb-adopt, to: bnb-adopt+, paper: [2.57, 3.33, 3.90, 4.61]}
paper:
  bnb-adopt:
    messages: [1068, 39158, 270379, 2273768]
    cycles: [62, 1751, 10313, 73715]
    nccc: [904, 68882, 504373, 4311524]
  bnb-adopt+:
    messages: [416, 11774, 69277, 493137]
    cycles: [62, 1753, 10317, 73792]
    nccc: [881, 62031, 475534, 4112299]
quick:
  instances: 5
  grid: {p1: [0.2, 0.3]}
