# A robot of a fleet, for viewers. No robot reads it. It is sent only while a viewer listens: when
# something changes, every 0.4 s while the robot drives, and at least once a second.

builtin_interfaces/Time stamp  # the fleet's time
string robot
string state      # such as idle, driving or paused; see docs/fleet.md
bool stopped      # its node was shut down, and this is its last word
bool paused       # it has been told to stand; it first finishes any work at a stop
bool draining     # it has been told to take no new tasks

float64 x         # metres in the map's frame; NaN while it has no pose
float64 y
float64 yaw
float32 radius
float32 battery   # the share that is left of the charge above its reserve; NaN if it is not known

string task       # that it drives to or works on
string load       # the task whose load it carries
string[] route    # the tasks that it has taken, in order
FleetStop[] goal  # where it is bound, if anywhere
FleetStop[] path  # the corners of its way there, as far as it has planned
HeldFloor floor   # under traffic control
string waits_for  # a robot, or words such as "its earliest time"
RobotAlarm[] alarms

uint16 team_size     # the robots that it hears, itself included
HeldFloor[] missing  # those that it misses, each with the floor that stays blocked
string[] closed      # the zones that it knows to be closed
string site          # a digest of what `get_site` gives; empty if it has no map
uint64 last_event    # the serial of its last TaskEvent
