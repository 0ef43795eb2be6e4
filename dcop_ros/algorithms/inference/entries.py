"""The registry entries of this family."""

from dcop_ros.algorithms.common.parameters import max_table
from dcop_ros.algorithms.declaration import Algorithm

ENTRIES = (
    Algorithm(
        name='dpop',
        summary='dynamic programming: two messages a variable, tables exponential in the width',
        program='.inference.dpop:program',
        guarantee='optimal',
        parameters=(max_table(10_000_000),),
        budgets=True,
    ),
)
