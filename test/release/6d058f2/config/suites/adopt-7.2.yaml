title: ADOPT's cycles against its error bound
source: >
  Modi et al. (2005), section 7.2 and figures 11 and 12: means of 25 instances. The text does not
  give the link density; its 6,000 cycles at 18 agents fit density 3. At b=5 it says "under 200".
instances: 25
problems:
  family: colouring
  parameters: {colours: 3, density: 3}
  grid: {variables: [18]}
variants:
  b=0: {algorithm: adopt}
  b=1: {algorithm: adopt, parameters: {error_bound: 1}}
  b=2: {algorithm: adopt, parameters: {error_bound: 2}}
  b=3: {algorithm: adopt, parameters: {error_bound: 3}}
  b=5: {algorithm: adopt, parameters: {error_bound: 5}}
measures: [cycles, messages, excess]
ratios:
  b=0 / b=5: {measure: cycles, of: b=0, to: b=5, paper: [30]}
paper:
  b=3: {excess: [0.1]}
  b=5: {cycles: [200]}
quick:
  grid: {variables: [10]}
