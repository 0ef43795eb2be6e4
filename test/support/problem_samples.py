"""One small problem in each format that is read, using most of what the format has."""

PYDCOP = """\
name: café lamps
objective: min
description: Two lamps and a blind.
domains:
  level: {values: [0 .. 2], type: luminosity}
  switch:
    values: [on, off]
variables:
  desk:
    domain: level
    cost_function: 0.5 * desk
  hall: {domain: level, initial_value: 1}
  blind: {domain: switch}
external_variables:
  sun: {domain: level, initial_value: 1}
constraints:
  bright:
    type: intention
    function: |
      light = desk + hall
      if blind == 'off':
          light += sun
      return weight * abs(light - 4)
    partial: {weight: 10}
  glare:
    type: extensional
    variables: [hall, blind]
    default: 0
    values:
      1e3: 2 off
      2: 1 off | 2 on
  wear: {type: table, variables: [hall], costs: [0, 1, 3]}
  apart: {type: alldifferent, variables: [desk, hall], weight: .inf}
  few: {type: atmost, variables: [desk, hall], value: 0, count: 1, weight: 7}
budgets:
  fuse:
    owner: desk
    limit: 3
    uses:
      - {type: intention, function: desk + hall}
agents: [left, right]
distribution_hints:
  must_host:
    left: [desk, blind]
"""

XCSP = """\
<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <presentation name="café shifts" maximize="true" format="XCSP 2.1_FRODO"/>
  <agents><agent name="early"/><agent name="late"/></agents>
  <domains><domain name="hours">1..3 7</domain></domains>
  <variables>
    <variable name="a" domain="hours" agent="early"/>
    <variable name="b" domain="hours" agent="early"/>
    <variable name="c" domain="hours" agent="late"/>
  </variables>
  <relations>
    <relation name="pay" arity="2" semantics="soft" defaultCost="1">
      5: 1 2 | 2 1 | 9 9 | -infinity: 7 3 | 3 7
    </relation>
    <relation name="open" arity="1" semantics="supports">1|2|3</relation>
    <relation name="clash" arity="2" semantics="conflicts">1 3</relation>
  </relations>
  <predicates>
    <predicate name="near">
      <parameters>int x int y int gap</parameters>
      <expression><functional>le(abs(sub(x, y)), gap)</functional></expression>
    </predicate>
  </predicates>
  <functions>
    <function name="tip" return="int">
      <parameters>int x</parameters>
      <expression><functional>if(gt(x, 2), mul(x, 2), 0)</functional></expression>
    </function>
  </functions>
  <constraints>
    <constraint name="c1" scope="a b" reference="pay"/>
    <constraint name="c2" scope="c" reference="open"/>
    <constraint name="c3" scope="a c" reference="clash"/>
    <constraint name="c4" scope="a c" reference="near"><parameters>a c 2</parameters></constraint>
    <constraint name="c5" scope="c" reference="tip"><parameters>c</parameters></constraint>
    <constraint name="c6" scope="a b c" reference="global:allDifferent"/>
    <constraint name="c7" scope="a b" reference="global:weightedSum">
      <parameters>[ {2 a} {1 b} ] <le/> 9</parameters>
    </constraint>
  </constraints>
</instance>
"""

USC = """\
# Three sensors
AGENT 1
VARIABLE 0 1 2 4
VARIABLE 1 1 2 9
VARIABLE 2 1 3 9
CONSTRAINT 0 1 777
F 0 1 10000000000
F 1 1 3
CONSTRAINT 1 2
NOGOOD 1 2
CONSTRAINT 0 1
G 0 1 5
G 1 1 4
"""

WCSP = """\
depots 3 3 6 20
2 2 3
0 4 0
1 2 0 2
0 9
1 20
-2 0 1 1 1
1 1 7
2 1 0 1 -1
2 1 2 0 1
0 2 25
2 0 1 -1 salldiff var 2
"""

CFN = """\
# Two depots and a shift
{"problem": {"name": "depots", "mustbe": "<20.0"},
 "variables": {"north": ["shut", "open"], "south": ["shut", "open"], "shift": 3},
 "functions": {
  "rent": {"scope": [], "costs": [-4]},
  "back": {"scope": ["south", "north"], "costs": "trade"},
  "trade": {"scope": ["north", 1], "costs": [1, 2.5, 0, 7]},
  "staff": {"scope": ["south", "shift"], "defaultcost": 0.5,
            "costs": ["shut", 2, "inf", "open", 0, 21, 1, 1, 1000000000000000000]}}}
"""

DIMACS = """\
c A triangle with a tail
p edge 4 5
e 1 2
e 2 1
e 2 3
e 1 3
e 3 4
"""

POSITIONS = """\
name,x,y,range
café,1.5,2,4.25
007,-3,0.125,
"""

SAMPLES = {'yaml': PYDCOP, 'xcsp': XCSP, 'usc': USC, 'wcsp': WCSP, 'cfn': CFN, 'dimacs': DIMACS}


def options(format):
    """Give what `load` needs for a sample besides its file."""
    return {'colours': 2} if format == 'dimacs' else {}
