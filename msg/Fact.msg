# One thing that an agent lets the other members know. Fill one of the four lists; with none, the
# value is unknown. A nested fact of a Python teammate comes in pieces, named as in docks/0/x.

string name
float64[] numbers
int64[] integers
string[] texts
bool[] flags
bool is_list  # a list even if it has one item or none
