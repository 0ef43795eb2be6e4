# Floor on which no other robot will drive.

string robot
FleetStop[] points  # a line in the map's frame, from the robot onwards; empty if it is not known
float64 width       # the metres to each side of that line
