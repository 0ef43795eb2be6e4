title: MGM, DSA and max-sum, on the problems of yin-7-random
instances: 50
problems:
  family: gnm
  parameters: {variables: 100, degree: 4}
variants:
  mgm:
  dsa:
  max-sum:
measures: [cost, cycles, messages, bytes]
quick:
  parameters: {variables: 20}
