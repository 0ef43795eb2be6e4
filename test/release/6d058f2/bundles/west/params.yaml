/**:
  ros__parameters:
    name: "west"
    team: "released"
    mode: "one-off"
    problem: "problem.yaml"
    cost_resolution: 1.0
    team_size: 5
    seed: 0
    algorithm: "auto"
    settings:
      max_table: 100000
      effort: 1000000.0
      error_bound: 0.0
    peers:
    - "east"
