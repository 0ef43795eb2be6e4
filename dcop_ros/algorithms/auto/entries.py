"""The registry entries of this family."""

import math

from dcop_ros.algorithms.common.parameters import ERROR_BOUND, max_table
from dcop_ros.algorithms.declaration import Algorithm, Parameter

ENTRIES = (
    Algorithm(
        name='auto',
        summary='an auction or dpop where they fit, else search with a bound (the default)',
        program='.auto.program:program',
        prepare='.auto.program:prepare',
        guarantee='optimal',
        parameters=(
            max_table(100_000),
            Parameter(
                'effort',
                1e6,
                'steps of work (a message, or 100 bytes) after which the team settles for a cost '
                'and a bound; a timeout or cycles lifts this default',
                timed=math.inf,
            ),
            Parameter(
                'cycles',
                0,
                'hops in a row within which the team ends; 0 is no limit',
                maximum=1e9,
            ),
            ERROR_BOUND,
        ),
        variants=({'max_table': 1}, {'max_table': 4}),
        budgets=True,
    ),
)
