# A task has changed, as one robot knows it. Any robot tells of all of the fleet's tasks.

uint64 serial            # rises by one. After a gap or a jump, fetch all tasks with GetTaskPage
FleetOrderStatus status  # as it is now
bool pruned              # the task has left the list, and `status` has only its id
