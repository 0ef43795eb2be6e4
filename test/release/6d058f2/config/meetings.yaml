version: 1
name: meetings
description: >-
  Two groups on two sites plan a review and a workshop. Each group's leader pays for its travel,
  and shows nobody the budget or the fares. After Bowring, Tambe and Yokoo (2006), figure 2.
objective: min

domains:
  review: {values: [6th north, 6th south, 15th north, 15th south]}
  workshop: {values: [6th north, 6th south, 21st north, 21st south]}
  optional: {values: [6th north, 6th south, 21st north, 21st south, absent]}

# A and B work in the north, and C, D and E in the south. A and C lead the groups.
variables:
  a_review: {domain: review, agent: A}
  b_workshop: {domain: workshop, agent: B}
  c_review: {domain: review, agent: C}
  d_workshop: {domain: workshop, agent: D}
  e_workshop: {domain: optional, agent: E}

constraints:
  a_meets_c:
    type: table
    variables: [a_review, c_review]
    costs:
      - [0, .inf, .inf, .inf]
      - [.inf, 3, .inf, .inf]
      - [.inf, .inf, 1, .inf]
      - [.inf, .inf, .inf, 4]
  b_meets_d:
    type: table
    variables: [b_workshop, d_workshop]
    costs:
      - [2, .inf, .inf, .inf]
      - [.inf, 7, .inf, .inf]
      - [.inf, .inf, 0, .inf]
      - [.inf, .inf, .inf, 6]
  e_joins_if_able:
    type: table
    variables: [d_workshop, e_workshop]
    costs:
      - [0, .inf, .inf, .inf, 4]
      - [.inf, 0, .inf, .inf, 4]
      - [.inf, .inf, 0, .inf, 4]
      - [.inf, .inf, .inf, 0, 4]
  workshop_before_review:
    type: table
    variables: [c_review, d_workshop]
    costs:
      - [2, 2, 5, 5]
      - [2, 2, 5, 5]
      - [0, 0, 5, 5]
      - [0, 0, 5, 5]

budgets:
  north_travel:
    owner: a_review
    limit: 700
    private: true
    uses:
      - {type: table, variables: [a_review], costs: [0, 340, 0, 380]}
      - {type: table, variables: [b_workshop], costs: [0, 340, 0, 390]}
  south_travel:
    owner: c_review
    limit: 470
    private: true
    uses:
      # C and D share a taxi if they go north on the same day.
      - type: table
        variables: [c_review, d_workshop]
        costs:
          - [300, 160, 370, 160]
          - [160, 0, 210, 0]
          - [350, 190, 400, 190]
          - [160, 0, 210, 0]
      - {type: table, variables: [e_workshop], costs: [150, 0, 180, 0, 0]}
