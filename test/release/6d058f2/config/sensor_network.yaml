# Twelve cameras on masts, and eight animals. A camera faces one of four sectors, and it takes two
# cameras to locate an animal, so at most six are located. Turning a camera costs a little.
#
#                    hare
#          a1 ---- a2 ---- a3 ---- a4
#           | deer  | boar  |  fox  |
#          b1 ---- b2 ---- b3 ---- b4
#    otter  | wolf  | lynx  | bear  |
#          c1 ---- c2 ---- c3 ---- c4
name: sensor network
objective: max

domains:  # each camera's sectors, and what is in them
  a1: {values: [NW, NE, SW, SE deer]}
  a2: {values: [NW, NE hare, SW deer, SE boar]}
  a3: {values: [NW hare, NE, SW boar, SE fox]}
  a4: {values: [NW, NE, SW fox, SE]}
  b1: {values: [NW, NE deer, SW otter, SE wolf]}
  b2: {values: [NW deer, NE boar, SW wolf, SE lynx]}
  b3: {values: [NW boar, NE fox, SW lynx, SE bear]}
  b4: {values: [NW fox, NE, SW bear, SE]}
  c1: {values: [NW otter, NE wolf, SW, SE]}
  c2: {values: [NW wolf, NE lynx, SW, SE]}
  c3: {values: [NW lynx, NE bear, SW, SE]}
  c4: {values: [NW bear, NE, SW, SE]}

variables:  # each is its own agent
  a1: {domain: a1}
  a2: {domain: a2}
  a3: {domain: a3}
  a4: {domain: a4}
  b1: {domain: b1}
  b2: {domain: b2}
  b3: {domain: b3}
  b4: {domain: b4}
  c1: {domain: c1}
  c2: {domain: c2}
  c3: {domain: c3}
  c4: {domain: c4}

constraints:
  deer:
    type: intention
    function: >-
      40 if (a1 == 'SE deer') + (a2 == 'SW deer') + (b1 == 'NE deer') + (b2 == 'NW deer') >= 2
      else 0
  boar:
    type: intention
    function: >-
      55 if (a2 == 'SE boar') + (a3 == 'SW boar') + (b2 == 'NE boar') + (b3 == 'NW boar') >= 2
      else 0
  fox:
    type: intention
    function: >-
      30 if (a3 == 'SE fox') + (a4 == 'SW fox') + (b3 == 'NE fox') + (b4 == 'NW fox') >= 2
      else 0
  wolf:
    type: intention
    function: >-
      90 if (b1 == 'SE wolf') + (b2 == 'SW wolf') + (c1 == 'NE wolf') + (c2 == 'NW wolf') >= 2
      else 0
  lynx:
    type: intention
    function: >-
      80 if (b2 == 'SE lynx') + (b3 == 'SW lynx') + (c2 == 'NE lynx') + (c3 == 'NW lynx') >= 2
      else 0
  bear:
    type: intention
    function: >-
      70 if (b3 == 'SE bear') + (b4 == 'SW bear') + (c3 == 'NE bear') + (c4 == 'NW bear') >= 2
      else 0
  otter:
    type: intention
    function: >-
      25 if (b1 == 'SW otter') + (c1 == 'NW otter') >= 2
      else 0
  hare:
    type: intention
    function: >-
      35 if (a2 == 'NE hare') + (a3 == 'NW hare') >= 2
      else 0

  # The cost of turning to each sector from where the camera faces now.
  turn_a1: {type: table, variables: [a1], costs: [-1, 0, -2, -1]}
  turn_a2: {type: table, variables: [a2], costs: [-1, 0, -2, -1]}
  turn_a3: {type: table, variables: [a3], costs: [-2, -1, -1, 0]}
  turn_a4: {type: table, variables: [a4], costs: [-1, -2, 0, -1]}
  turn_b1: {type: table, variables: [b1], costs: [0, -1, -1, -2]}
  turn_b2: {type: table, variables: [b2], costs: [0, -1, -1, -2]}
  turn_b3: {type: table, variables: [b3], costs: [-1, -2, 0, -1]}
  turn_b4: {type: table, variables: [b4], costs: [-2, -1, -1, 0]}
  turn_c1: {type: table, variables: [c1], costs: [-1, 0, -2, -1]}
  turn_c2: {type: table, variables: [c2], costs: [-1, 0, -2, -1]}
  turn_c3: {type: table, variables: [c3], costs: [-1, -2, 0, -1]}
  turn_c4: {type: table, variables: [c4], costs: [-1, -2, 0, -1]}
