title: ADOPT(k) on a chain of 100 sensor areas, with halved DP2 bounds
source: >
  Gutiérrez (2012), table 3.6, means of 30 instances; its BnB-ADOPT+ is the one with tie-breaking.
instances: 30
problems:
  family: sensor-chain
  grid: {areas: [100]}
variants:
  adopt+: {parameters: {heuristic: dp2, heuristic_weight: 0.5}}
  bnb-adopt+: {parameters: {heuristic: dp2, heuristic_weight: 0.5, thresholds: unsolved}}
  k=1:
    algorithm: adopt-k
    parameters: {heuristic: dp2, heuristic_weight: 0.5, thresholds: unsolved, k: 1}
  k=30:
    algorithm: adopt-k
    parameters: {heuristic: dp2, heuristic_weight: 0.5, thresholds: unsolved, k: 30}
  k=50:
    algorithm: adopt-k
    parameters: {heuristic: dp2, heuristic_weight: 0.5, thresholds: unsolved, k: 50}
  k=100:
    algorithm: adopt-k
    parameters: {heuristic: dp2, heuristic_weight: 0.5, thresholds: unsolved, k: 100}
  k=1000:
    algorithm: adopt-k
    parameters: {heuristic: dp2, heuristic_weight: 0.5, thresholds: unsolved, k: 1000}
  bnb-adopt+ to all: {algorithm: bnb-adopt+, parameters: {heuristic: dp2, heuristic_weight: 0.5}}
measures: [messages, cycles, nccc]
paper:
  adopt+: {messages: [25731], cycles: [259], nccc: [10840]}
  bnb-adopt+: {messages: [3764], cycles: [827], nccc: [38704]}
  k=1: {messages: [25915], cycles: [259], nccc: [12381]}
  k=30: {messages: [22092], cycles: [449], nccc: [20591]}
  k=50: {messages: [10502], cycles: [550], nccc: [25196]}
  k=100: {messages: [6290], cycles: [550], nccc: [25196]}
  k=1000: {messages: [5050], cycles: [827], nccc: [38441]}
quick:
  grid: {areas: [20]}
