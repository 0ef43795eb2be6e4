title: Soft arc consistency on the USC meeting files
source: Gutiérrez (2012), table 4.3, means of 30 instances of the USC DCOP repository.
instances: 30
timeout: 600
problems:
  files:
    meeting A: meeting_caseA*.EAV
    meeting B: meeting_caseB*.EAV
    meeting C: meeting_caseC*.EAV
    meeting D: meeting_caseD*.EAV
variants:
  bnb-adopt+:
  ac: {algorithm: bnb-adopt+, parameters: {consistency: ac}}
  fdac: {algorithm: bnb-adopt+, parameters: {consistency: fdac}}
  auto:
measures: [messages, cycles, counters.deletions]
paper:
  bnb-adopt+:
    messages: [17714, 15187, 11163, 13237]
    cycles: [7901, 2628, 2311, 1530]
  ac:
    messages: [4273, 5379, 3125, 2472]
    cycles: [1603, 1177, 646, 305]
    counters.deletions: [46, 46, 75, 79]
  fdac:
    messages: [3756, 5073, 2912, 2189]
    cycles: [1383, 1155, 628, 275]
    counters.deletions: [49, 53, 82, 83]
quick:
  instances: 1
  timeout: 20
