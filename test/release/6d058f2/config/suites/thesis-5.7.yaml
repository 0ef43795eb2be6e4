title: Three representations of soft global constraints, with and without GAC
source: >
  Gutiérrez (2012), figure 5.7. It has nested as the best representation, and GAC saving messages
  in all three.
instances: 15
problems:
  family: soft-globals
  parameters: {variables: 10, domain: 5, globals: 2, weight: 1000}
  grid: {kind: [alldifferent, atmost], p1: [0.2, 0.5]}
variants:
  direct:
    algorithm: bnb-adopt+
    problem: {representation: direct}
  direct gac:
    algorithm: bnb-adopt+
    parameters: {consistency: ac}
    problem: {representation: direct}
  nested:
    algorithm: bnb-adopt+
    problem: {representation: nested}
  nested gac:
    algorithm: bnb-adopt+
    parameters: {consistency: ac}
    problem: {representation: nested}
  decomposed:
    algorithm: bnb-adopt+
    problem: {representation: decomposed}
  decomposed gac:
    algorithm: bnb-adopt+
    parameters: {consistency: ac}
    problem: {representation: decomposed}
measures: [messages, cycles, nccc, counters.deletions]
quick:
  instances: 2
  grid: {kind: [alldifferent, atmost], p1: [0.2]}
