# A line of the robots' record of pauses, closures and cleared floor. A client only passes it on.

string kind
string subject
string origin
uint64 given
uint64 lifted
