"""Group moves: a live team improves the values that it holds while no round has answered.

It is the search of Yin et al. (2009) for a 1-distance optimum, made to run without end on a
problem that changes. Each agent leads the group of all variables that it shares a constraint with.
Its neighbours *quote* what their values would cost, `search` finds the best joint move, and
`pledges` lock the agents that move, and keep their neighbours still. `engagement` says when all
this is worth its packets, and `improver` joins the parts.

A move changes only what variables wish for. Whether they may hold that is still up to
`provisional.clearance`, so a move that is cut off half way breaks nothing.
"""
