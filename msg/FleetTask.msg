# A task for a fleet. Only `stops` is needed.

string name                       # left empty, the robot makes one up; a retry then adds it twice
FleetStop[] stops                 # 1 to 8; after the first, the robot carries a load
float64 value                     # points; 0 means 1,000 for each robot needed
float64 work                      # seconds at each stop
builtin_interfaces/Time earliest  # work at the first stop begins between these; 0 means no limit
builtin_interfaces/Time latest
string[] skills                   # a robot must have them all
uint8 need                        # the robots needed at once; 0 means 1
