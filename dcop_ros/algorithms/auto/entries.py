"""The registry entries of this family."""

import math

from dcop_ros.algorithms.declaration import Algorithm, Parameter
from dcop_ros.algorithms.inference.entries import max_table
from dcop_ros.algorithms.search.entries import ERROR_BOUND

ENTRIES = (
    Algorithm(
        name='auto',
        summary='dpop where tables fit, else anytime search with a proved bound (the default)',
        program='auto.program:program',
        prepare='auto.program:prepare',
        guarantee='optimal',
        parameters=(
            max_table(100_000),
            Parameter(
                'effort',
                1e6,
                'steps of work (about one message each) after which the team settles for a cost '
                'and a bound; a timeout lifts this default',
                timed=math.inf,
            ),
            ERROR_BOUND,
        ),
        variants=({'max_table': 1}, {'max_table': 4}),
        budgets=True,
    ),
)
