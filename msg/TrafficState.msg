# What one robot tells another about traffic. It is private, like Packet; viewers read RobotStatus.
# The fields are explained in dcop_ros/fleet/traffic/signals.py.

int64 incarnation
int64 serial
int64 echo_incarnation
int64 echo
bool ask
uint8 trust
bool parked
uint8 mode
float32 clock
float32 front
float32 pause
float64 loss
float64 lease
float64 radius
TrafficFloor floor
float64[] path  # x, y and time in turn
bool has_path
TrafficRoll[<=1] roll
TrafficKnot[<=1] knot
