# A task as people order it. Only `places`, or the stops of `task`, are needed.

FleetTask task
string[] places  # names from the robots' site. With stops: one each, empty where x and y count
string robot     # the only one that may do it
int32 priority   # -1000 to 1000; a robot does higher ones first
string after     # a task that must be done before this one begins
float64 every    # seconds between its occurrences, which are the tasks NAME#1, NAME#2, ...
bool patrol      # its stops are no load, so another robot may take over between two
