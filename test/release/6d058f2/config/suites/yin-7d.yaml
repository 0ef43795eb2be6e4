title: Time units to converge, from 100 to 1,000 agents
source: Yin et al. (2009), figure 7(d); the text says that ten times the agents barely take longer.
instances: 50
problems:
  family: gnm
  parameters: {degree: 4}
  grid: {variables: [100, 300, 1000]}
variants:
  t=1: {probe: convergence, parameters: {criterion: t, size: 1}}
  k=3: {probe: convergence, parameters: {criterion: k, size: 3}}
quick:
  grid: {variables: [20, 100]}
