# The tracks within a fixed sensor's range, after each of its readings.

builtin_interfaces/Time stamp  # to which they are predicted
string frame_id
string sensor
SensorTrack[] tracks
