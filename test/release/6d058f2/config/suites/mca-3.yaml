title: Multiply-Constrained Adopt on trees of 10 variables
source: >-
  Bowring, Tambe and Yokoo (2006), setting 3 of figure 7(a), means of 15 instances.
  Its largest speed-ups over MCAP are 209 for MCAS and 216 for MCASA.
instances: 15
max_ticks: 200000
problems:
  family: budgeted
  parameters: {variables: 10, loops: 0}
  grid: {budget: [0, 5, 10, 15, 20, 30, 40]}
variants:
  MCAP: {algorithm: mc-adopt, problem: {private: 1}}
  50% private: {algorithm: mc-adopt, parameters: {technique: shared}, problem: {private: 0.5}}
  25% private: {algorithm: mc-adopt, parameters: {technique: shared}, problem: {private: 0.25}}
  MCAS: {algorithm: mc-adopt, parameters: {technique: shared}}
  MCASA: {algorithm: mc-adopt, parameters: {technique: acyclic}}
measures: [cycles, messages, counters.acyclic_budgets]
ratios:
  MCAP / MCAS: {measure: cycles, of: MCAP, to: MCAS}
  MCAP / MCASA: {measure: cycles, of: MCAP, to: MCASA}
quick:
  instances: 5
  max_ticks: 5000
  grid: {budget: [0, 15, 40]}
