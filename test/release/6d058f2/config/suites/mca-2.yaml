title: Multiply-Constrained Adopt on 20 variables with three loops
source: >-
  Bowring, Tambe and Yokoo (2006), setting 2 of figures 7(b) and 8(b), means of 15 instances.
instances: 15
max_ticks: 200000
problems:
  family: budgeted
  parameters: {variables: 20, loops: 3}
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
  instances: 1
  max_ticks: 3000
  grid: {budget: [0, 15, 40]}
