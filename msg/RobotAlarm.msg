# Something about a robot or a sensor that its operator should know.

string source  # what it is about, such as journal, clock, traffic or jam
string text
bool grave     # an error, where the others are warnings
