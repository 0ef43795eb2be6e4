title: ABT with global constraints, with and without UGAC
source: >
  Gutiérrez (2012), figure B.2. For loose problems it has decomposed ahead of nested, and direct
  last; for tight ones UGAC matters most, and decomposed is last.
instances: 20
max_ticks: 20000
problems:
  family: satisfaction
  parameters: {variables: 20, domain: 5, p1: 0.2}
  cases:
    alldifferent: {kind: alldifferent, globals: 2}
    atmost: {kind: atmost, globals: 10, min_scope: 3, max_scope: 10}
  grid: {p2: [0.1, 0.3, 0.5, 0.7, 0.9]}
variants:
  direct:
    algorithm: abt
    problem: {representation: direct}
  direct ugac:
    algorithm: abt
    parameters: {consistency: ac}
    problem: {representation: direct}
  nested:
    algorithm: abt
    problem: {representation: nested}
  nested ugac:
    algorithm: abt
    parameters: {consistency: ac}
    problem: {representation: nested}
  decomposed:
    algorithm: abt
    problem: {representation: decomposed}
  decomposed ugac:
    algorithm: abt
    parameters: {consistency: ac}
    problem: {representation: decomposed}
measures: [messages, nccc, counters.deletions]
quick:
  instances: 3
  grid: {p2: [0.1, 0.7]}
