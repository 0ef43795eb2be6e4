# A named place of a site: metres in the map's frame.

string name
string kind  # station, charger or parking
float64 x
float64 y
float64 yaw  # the heading of a robot there; NaN if any will do
