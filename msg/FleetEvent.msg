# Something that happened to a task.

builtin_interfaces/Time stamp
string robot
string kind  # added, renamed, started, stop done, gave up, work failed, done, failed, cancelled or expired
string text
