title: ADOPT, SynchID and SynchBB on graph colouring
source: >
  Modi et al. (2005), section 7.1 and figure 8: means of 25 instances, cut off at 100,000 cycles.
  The paper's ratio to SynchBB at density 3 and 18 agents is a lower limit.
instances: 25
max_ticks: 100000
problems:
  family: colouring
  parameters: {colours: 3}
  cases:
    d2-n14: {density: 2, variables: 14}
    d2-n25: {density: 2, variables: 25}
    d2-n40: {density: 2, variables: 40}
    d3-n14: {density: 3, variables: 14}
    d3-n16: {density: 3, variables: 16}
    d3-n18: {density: 3, variables: 18}
    d3-n25: {density: 3, variables: 25}
variants:
  adopt:
  sync-id:
  sync-bb:
measures: [cycles, messages, cost]
ratios:
  sync-bb / adopt:
    measure: cycles
    of: sync-bb
    to: adopt
    paper: {d2-n14: 100, d3-n14: 10, d3-n18: 18}
  sync-id / adopt:
    measure: cycles
    of: sync-id
    to: adopt
    paper: {d2-n25: 7, d2-n40: 8, d3-n16: 2.06, d3-n18: 2.22, d3-n25: 2.37}
quick:
  instances: 5
  cases:
    d2-n14: {density: 2, variables: 14}
