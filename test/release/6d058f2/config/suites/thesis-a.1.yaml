title: ADOPT and ADOPT+ on random binary problems
source: Gutiérrez (2012), table A.1, means of 50 instances.
instances: 50
problems:
  family: random
  parameters: {variables: 10, domain: 10, max_cost: 100}
  grid: {p1: [0.2, 0.3]}
variants:
  adopt:
  adopt+:
measures: [messages, cycles, nccc]
ratios:
  messages saved: {measure: messages, of: adopt, to: adopt+, paper: [1.12, 1.89]}
paper:
  adopt: {messages: [524, 1898519], cycles: [29, 82565], nccc: [2877, 39870169]}
  adopt+: {messages: [468, 1003300], cycles: [29, 82604], nccc: [2827, 36330792]}
quick:
  instances: 10
  grid: {p1: [0.2]}
