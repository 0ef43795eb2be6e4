title: Graph-specific bounds on random graphs
source: Yin et al. (2009), figure 5(f), means of 30 graphs; the text gives those of 640 nodes.
instances: 30
problems:
  family: gnm
  parameters: {degree: 4, domain: 2}
  grid: {variables: [10, 40, 160, 640]}
variants:
  t=1: {probe: local-bound, parameters: {criterion: t, size: 1}}
  k=3: {probe: local-bound, parameters: {criterion: k, size: 3}}
paper:
  t=1: {graph_bound: {variables=640: 0.212}}
  k=3: {graph_bound: {variables=640: 0.119}}
quick:
  grid: {variables: [10, 40]}
