# A moving target, as one sensor has it from its own detections and its neighbours' reports.

string id            # the same at every sensor, and for as long as the team keeps the track
float64 x            # metres
float64 y
float64 vx           # metres a second
float64 vy
float64[16] covariance  # of x, y, vx and vy, row by row
float64 unseen       # seconds since the last detection that this sensor knows of
string reporter      # the sensor by whose report the team plans
