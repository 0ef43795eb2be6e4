title: BnB-ADOPT and BnB-ADOPT+ on the USC meeting and sensor files
source: Gutiérrez (2012), table 3.2, means of 30 instances of the USC DCOP repository.
instances: 30
timeout: 600
problems:
  files:
    meeting A: meeting_caseA*.EAV
    meeting B: meeting_caseB*.EAV
    meeting C: meeting_caseC*.EAV
    meeting D: meeting_caseD*.EAV
    sensor A: sensor_caseA*.EAV
    sensor B: sensor_caseB*.EAV
    sensor C: sensor_caseC*.EAV
    sensor D: sensor_caseD*.EAV
variants:
  bnb-adopt:
  bnb-adopt+:
  auto:
measures: [messages, cycles, nccc]
paper:
  bnb-adopt:
    messages: [178899, 65556, 62707, 41282, 9369, 12917, 6429, 15560]
    cycles: [8202, 2663, 2353, 1545, 313, 414, 340, 477]
    nccc: [446670, 125331, 80369, 60424, 7241, 11054, 8786, 12641]
  bnb-adopt+:
    messages: [18117, 15373, 11343, 13354, 1103, 1569, 1177, 2155]
    cycles: [8203, 2665, 2355, 1547, 307, 409, 340, 477]
    nccc: [413507, 120900, 74518, 49878, 450, 592, 1495, 2137]
quick:
  instances: 1
  timeout: 20
