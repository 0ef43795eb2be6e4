title: t=1, k=3 and synchronous k=3 on random graphs
source: >
  Yin et al. (2009), figure 7(a) and table 1(b): means of 50 instances over 500 time units. The
  table is for each agent and time unit; its figures are multiplied by 50,000 here.
instances: 50
problems:
  family: gnm
  parameters: {variables: 100, degree: 4}
variants:
  t=1: {algorithm: t-opt, parameters: {t: 1, cycles: 500}}
  k=3: {algorithm: k-opt, parameters: {k: 3, cycles: 500}}
  kopt-sync: {parameters: {k: 3, cycles: 500}}
measures: [cost@0, cost@50, cost@100, cost@200, cost, cycles, messages, bytes, counters.evaluations, counters.conflicts]
curve: [0, 10, 20, 30, 40, 50, 75, 100, 150, 200, 250, 300, 400, 500]
paper:
  t=1: {messages: [42500], counters.evaluations: [4090500], counters.conflicts: [445.76]}
  k=3: {messages: [23500], counters.evaluations: [2275500], counters.conflicts: [410.5]}
  kopt-sync: {messages: [160000], counters.evaluations: [2864500]}
quick:
  parameters: {variables: 20}
