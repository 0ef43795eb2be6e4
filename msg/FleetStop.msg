# A place at which a task is worked on: metres in the map's frame.

float64 x
float64 y
