"""The registry entries of this family."""

from dcop_ros.algorithms.common.parameters import DECOMPOSE
from dcop_ros.algorithms.declaration import Algorithm, Parameter
from dcop_ros.algorithms.search.entries import (
    GUIDED_VARIANTS,
    QUIET_VARIANT,
    SEARCH_PARAMETERS,
    THRESHOLDS,
)

CONSISTENCY = Parameter(
    'consistency',
    'none',
    'soft arc consistency, which deletes values that no optimal assignment has',
    choices=('none', 'ac', 'fdac', 'fdac-mr', 'dac-token'),
)
REPRESENTATIONS = Parameter(
    'representations', 6, 'the orders in which fdac-mr moves costs', minimum=1, maximum=64
)

ENTRIES = (
    Algorithm(
        name='bnb-adopt+',
        summary='bnb-adopt without its repeated messages',
        program='.consistency.search:program',
        guarantee='optimal',
        parameters=(*SEARCH_PARAMETERS, CONSISTENCY, REPRESENTATIONS, THRESHOLDS),
        variants=(
            *GUIDED_VARIANTS,
            QUIET_VARIANT,
            {'consistency': 'fdac', **QUIET_VARIANT},
            *({'consistency': level} for level in CONSISTENCY.choices[1:]),
        ),
        prepare=DECOMPOSE,
        budgets=True,
    ),
)
