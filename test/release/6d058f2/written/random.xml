<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <presentation name="random-0" maxConstraintArity="2" maximize="false" format="XCSP 2.1_FRODO" />
  <agents nbAgents="5">
    <agent name="x1" />
    <agent name="x2" />
    <agent name="x3" />
    <agent name="x4" />
    <agent name="x5" />
  </agents>
  <domains nbDomains="1">
    <domain name="D0" nbValues="3">0..2</domain>
  </domains>
  <variables nbVariables="5">
    <variable name="x1" domain="D0" agent="x1" />
    <variable name="x2" domain="D0" agent="x2" />
    <variable name="x3" domain="D0" agent="x3" />
    <variable name="x4" domain="D0" agent="x4" />
    <variable name="x5" domain="D0" agent="x5" />
  </variables>
  <relations nbRelations="7">
    <relation name="R0" arity="2" nbTuples="8" semantics="soft" defaultCost="59">84: 0 1|40: 0 2|33: 1 0|19: 1 1|72: 1 2|15: 2 0|65: 2 1|94: 2 2</relation>
    <relation name="R1" arity="2" nbTuples="8" semantics="soft" defaultCost="93">34: 0 1|39: 0 2|84: 1 0|51: 1 1|45: 1 2|56: 2 0|65: 2 1|14: 2 2</relation>
    <relation name="R2" arity="2" nbTuples="8" semantics="soft" defaultCost="68">30: 0 1|75: 0 2|80: 1 0|42: 1 1|6: 1 2|52: 2 0|77: 2 1|97: 2 2</relation>
    <relation name="R3" arity="2" nbTuples="8" semantics="soft" defaultCost="18">44: 0 1|93: 0 2|73: 1 0|54: 1 1|84: 1 2|89: 2 0|32: 2 1|2: 2 2</relation>
    <relation name="R4" arity="2" nbTuples="8" semantics="soft" defaultCost="37">61: 0 1|100: 0 2|39: 1 0|12: 1 1|86: 1 2|92: 2 0|95: 2 1|67: 2 2</relation>
    <relation name="R5" arity="2" nbTuples="7" semantics="soft" defaultCost="2">20: 0 0|1: 0 1|39: 1 0|3: 1 1|97: 1 2|55: 2 0|65: 2 1</relation>
    <relation name="R6" arity="2" nbTuples="8" semantics="soft" defaultCost="95">78: 0 1|28: 0 2|15: 1 0|77: 1 1|32: 1 2|46: 2 0|71: 2 1|72: 2 2</relation>
  </relations>
  <constraints nbConstraints="7">
    <constraint name="c1" arity="2" scope="x1 x2" reference="R0" />
    <constraint name="c2" arity="2" scope="x1 x4" reference="R1" />
    <constraint name="c3" arity="2" scope="x1 x5" reference="R2" />
    <constraint name="c4" arity="2" scope="x2 x3" reference="R3" />
    <constraint name="c5" arity="2" scope="x2 x5" reference="R4" />
    <constraint name="c6" arity="2" scope="x3 x4" reference="R5" />
    <constraint name="c7" arity="2" scope="x3 x5" reference="R6" />
  </constraints>
</instance>
