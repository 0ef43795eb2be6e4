# What an agent of a mission offers to do. It is only for listeners, and is sent while there is one.

string agent
uint32 serial        # of the reading on which it rests
float64 x
float64 y
string[] options     # the values that it can take
string holding       # the task that it is acting on, if any
string[] targets     # those that it offers to serve,
string[] serving     # the option with which it would serve each,
float64[] distances  # and how far away each is
int64 incarnation    # drawn anew each time that the agent starts
