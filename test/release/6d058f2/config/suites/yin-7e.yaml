title: Quality and time as t grows
source: Yin et al. (2009), figure 7(e); the text gives no figures.
instances: 50
problems:
  family: gnm
  parameters: {variables: 100, degree: 2, domain: 5, max_reward: 625}
variants:
  t=0: {algorithm: t-opt, parameters: {t: 0}}
  t=1: {algorithm: t-opt, parameters: {t: 1}}
  t=2: {algorithm: t-opt, parameters: {t: 2}}
  t=3: {algorithm: t-opt, parameters: {t: 3}}
measures: [cost@0, cost@50, cost@100, cost, guarantee, cycles, messages]
curve: [0, 10, 20, 30, 40, 50, 75, 100, 150, 200, 250, 300, 400, 500]
quick:
  parameters: {variables: 20}
