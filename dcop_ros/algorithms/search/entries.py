"""The registry entries of this family."""

import math

from dcop_ros.algorithms.common.parameters import DECOMPOSE, ERROR_BOUND, max_table
from dcop_ros.algorithms.declaration import Algorithm, Parameter

HEURISTIC = Parameter(
    'heuristic',
    'none',
    'lower bounds worked out before the search',
    choices=('none', 'dp2', 'mini-bucket'),
)
HEURISTIC_WEIGHT = Parameter(
    'heuristic_weight', 1.0, "the share of the heuristic's bounds that is used", maximum=1
)
MAX_TABLE = max_table(100_000, 'most entries in one table of mini-bucket')
SEARCH_PARAMETERS = (ERROR_BOUND, HEURISTIC, HEURISTIC_WEIGHT, MAX_TABLE)
THRESHOLDS = Parameter(
    'thresholds',
    'all',
    'which children are told of a new threshold: all, or those whose bounds have not met',
    choices=('all', 'unsolved'),
)
GUIDED_VARIANTS = ({'heuristic': 'dp2'}, {'heuristic': 'mini-bucket', 'max_table': 3})
QUIET_VARIANT = {'thresholds': 'unsolved'}

ENTRIES = (
    Algorithm(
        name='adopt',
        summary='asynchronous best-first search',
        program='.search.programs:adopt',
        guarantee='optimal',
        parameters=SEARCH_PARAMETERS,
        prepare=DECOMPOSE,
        budgets=True,
    ),
    Algorithm(
        name='adopt+',
        summary='adopt without its repeated messages',
        program='.search.programs:adopt_plus',
        guarantee='optimal',
        parameters=SEARCH_PARAMETERS,
        variants=GUIDED_VARIANTS,
        prepare=DECOMPOSE,
        budgets=True,
    ),
    Algorithm(
        name='bnb-adopt',
        summary='asynchronous depth-first branch and bound',
        program='.search.programs:bnb_adopt',
        guarantee='optimal',
        parameters=SEARCH_PARAMETERS,
        prepare=DECOMPOSE,
        budgets=True,
    ),
    Algorithm(
        name='adopt-k',
        summary='between adopt+ (k=1) and bnb-adopt+ (k=inf)',
        program='.search.programs:adopt_k',
        guarantee='optimal',
        parameters=(
            *SEARCH_PARAMETERS,
            THRESHOLDS,
            Parameter(
                'k',
                1.0,
                "how much worse a value may look before it is left, in the problem's units",
            ),
        ),
        variants=(
            {'k': 4},
            {'k': math.inf, 'heuristic': 'dp2', 'heuristic_weight': 0.5},
            {'k': 4, **QUIET_VARIANT},
        ),
        prepare=DECOMPOSE,
        budgets=True,
    ),
)
