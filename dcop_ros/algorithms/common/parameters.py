"""The parts of registry entries that several families share."""

from dcop_ros.algorithms.declaration import Parameter

DECOMPOSE = '.common.representations:decompose'
"""The `prepare` of an algorithm that takes global constraints in the form that they ask for."""

ERROR_BOUND = Parameter(
    'error_bound', 0.0, "stop once proved this close to the optimum, in the problem's units"
)


def max_table(
    default: int, help: str = 'most entries in one table sent; a local join is one variable wider'
) -> Parameter:
    """Declare the limit on a table sent."""
    return Parameter('max_table', default, help, minimum=1, maximum=1e9)
