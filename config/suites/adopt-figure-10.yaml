title: ADOPT's messages in a cycle, as the team grows
source: >
  Modi et al. (2005), figure 10, in which they grow linearly. Runs are cut off at 1,000 ticks, which
  is enough for a rate.
instances: 25
max_ticks: 1000
problems:
  family: colouring
  parameters: {colours: 3}
  grid: {density: [2, 3], variables: [10, 20, 30, 40]}
variants:
  adopt:
measures: [messages_per_cycle]
quick:
  instances: 2
  grid: {density: [2], variables: [10]}
