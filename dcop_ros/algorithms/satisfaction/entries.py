"""The registry entries of this family."""

from dcop_ros.algorithms.common.parameters import DECOMPOSE
from dcop_ros.algorithms.declaration import Algorithm, Parameter

ENTRIES = (
    Algorithm(
        name='abt',
        summary='asynchronous backtracking, for hard constraints only',
        program='.satisfaction.abt:program',
        guarantee='optimal',
        parameters=(
            Parameter(
                'consistency',
                'none',
                'arc consistency, which deletes values that no solution has',
                choices=('none', 'ac'),
            ),
        ),
        variants=({'consistency': 'ac'},),
        prepare=DECOMPOSE,
        budgets=True,
        soft=False,
        everyone=True,
    ),
)
