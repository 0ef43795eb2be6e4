title: BnB-ADOPT and BnB-ADOPT+ on random ternary problems
source: Gutiérrez (2012), table 3.3, second and third rows, means of 50 instances.
instances: 50
problems:
  family: random-ternary
  parameters: {variables: 8, domain: 5, max_cost: 100}
  grid: {p1: [0.2, 0.3]}
variants:
  bnb-adopt:
  bnb-adopt+:
measures: [messages, cycles, nccc]
ratios:
  messages saved: {measure: messages, of: bnb-adopt, to: bnb-adopt+, paper: [5.15, 6.29]}
paper:
  bnb-adopt:
    messages: [147379, 401306]
    cycles: [5793, 13938]
    nccc: [829594, 2414946]
  bnb-adopt+:
    messages: [28614, 63778]
    cycles: [5797, 13943]
    nccc: [764516, 2237786]
quick:
  instances: 2
  grid: {p1: [0.2]}
