title: t=1 with and without subset locking (SL) and partial synchronisation (PS)
source: Yin et al. (2009), figure 7(f); the text says that each helps, alone and with the other.
instances: 50
problems:
  family: gnm
  parameters: {variables: 100, degree: 4}
variants:
  neither: {algorithm: t-opt, parameters: {subset_locking: false, partial_sync: false}}
  SL: {algorithm: t-opt, parameters: {partial_sync: false}}
  PS: {algorithm: t-opt, parameters: {subset_locking: false}}
  SL and PS: {algorithm: t-opt}
  SL and PS of 8: {algorithm: t-opt, parameters: {window: 8}}
measures: [cost@0, cost@50, cost@100, cost@200, cost, cycles, messages, counters.conflicts]
curve: [0, 10, 20, 30, 40, 50, 75, 100, 150, 200, 250, 300, 400, 500]
quick:
  parameters: {variables: 20}
