# A sensor, for viewers. It is sent only while one listens: on change, and at least once a second.

builtin_interfaces/Time stamp
string sensor
float64 x          # metres in the map's frame
float64 y
string value       # the option that it acts on
bool awake
float64 range      # metres; 0 if it has none
float64 bearing    # radians from the x axis to the middle of the sector that it watches; else NaN
float64 sweep      # that sector's width in radians
Target[] targets   # the 50 nearest that it detects
RobotAlarm[] alarms
