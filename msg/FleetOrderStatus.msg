# All that one robot knows of a task. FleetTaskStatus has part of it.

FleetOrder order  # with the priority that it has now
string id         # tells it from other tasks of its name
string state      # waiting, assigned, active, done, failed, cancelled or expired
string[] robots   # that have it, or that did it
string reason     # why it waits or has failed; or that it was done twice
uint8 stop        # the index of the stop that is next
string made_from  # the id of the recurring order, or of the task whose load this one takes back
bool returns      # it is such a task
FleetEvent[] history
