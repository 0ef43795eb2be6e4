# The values for an agent to act on now, firm or not. With those of the other agents, they keep every
# hard constraint and budget. The message is sent again whenever it changes.

builtin_interfaces/Time stamp
string agent
Choice[] choices  # a variable for which no value is safe at the moment is left out
bool firm         # these are the values of a firm decision
