# A live member of a team, and the facts that it shares.

string name
Fact[] facts
