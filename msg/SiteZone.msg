# A named part of a site's floor.

string name
FleetStop[] corners  # in order round its edge
