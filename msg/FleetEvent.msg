# Something that happened to a task.

builtin_interfaces/Time stamp
string robot
string kind  # such as added, started, stop done, gave up, done or cancelled; see docs/fleet.md
string text
