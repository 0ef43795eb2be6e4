# The live members that are near an agent, itself included. It is sent again whenever they change.

builtin_interfaces/Time stamp
string agent
Member[] members  # none once the agent has left
string[] joined   # since the message before
string[] left
