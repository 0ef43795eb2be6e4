title: t=1, k=3 and synchronous k=3 on graphs with hubs
source: >
  Yin et al. (2009), figures 7(b) and 7(c) and tables 1(a) and 1(c): means of 50 instances over 500
  time units. The tables are for each agent and time unit; their figures are multiplied by 50,000.
instances: 50
problems:
  family: nlpa
  parameters: {variables: 100, links: 2}
  cases:
    barabasi-albert: {exponent: 1}
    nlpa: {exponent: 1.7}
variants:
  t=1: {algorithm: t-opt, parameters: {t: 1, cycles: 500}}
  k=3: {algorithm: k-opt, parameters: {k: 3, cycles: 500}}
  kopt-sync: {parameters: {k: 3, cycles: 500}}
measures: [cost@0, cost@50, cost@100, cost@200, cost, cycles, messages, bytes, counters.evaluations, counters.conflicts]
curve: [0, 10, 20, 30, 40, 50, 75, 100, 150, 200, 250, 300, 400, 500]
paper:
  t=1:
    messages: [63500, 127500]
    counters.evaluations: [9381000, 13532500]
    counters.conflicts: [405.64, 300.72]
  k=3:
    messages: [36000, 95000]
    counters.evaluations: [5732000, 16938000]
    counters.conflicts: [411.6, 358.54]
  kopt-sync:
    messages: [156000, 156000]
    counters.evaluations: [3642000, 5021000]
quick:
  parameters: {variables: 20}
