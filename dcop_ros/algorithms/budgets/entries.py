"""The registry entries of this family."""

from dcop_ros.algorithms.common.parameters import DECOMPOSE, ERROR_BOUND
from dcop_ros.algorithms.declaration import Algorithm, Parameter
from dcop_ros.algorithms.search.entries import HEURISTIC, MAX_TABLE

TECHNIQUE = Parameter(
    'technique',
    'auto',
    'the most that a shared budget is used for; a private budget is never shared',
    choices=('auto', 'private', 'shared', 'acyclic'),
)

ENTRIES = (
    Algorithm(
        name='mc-adopt',
        summary='adopt+ that prunes with the budgets that are shared',
        program='.budgets.search:program',
        guarantee='optimal',
        parameters=(TECHNIQUE, ERROR_BOUND, HEURISTIC, MAX_TABLE),
        variants=({'technique': 'shared'}, {'heuristic': 'mini-bucket', 'max_table': 3}),
        prepare=DECOMPOSE,
        budgets=True,
    ),
)
