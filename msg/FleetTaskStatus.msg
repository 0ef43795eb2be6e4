# A task, as one robot of the fleet knows it.

FleetTask task
string state     # waiting, assigned, active, done, failed, cancelled or expired
string[] robots  # that have it, or that did it
string reason    # why it waits or has failed; or that it was done twice
FleetEvent[] history
