"""Why a robot turns an operator down."""

from dcop_ros.errors import InputError


class Refusal(InputError):
    """Nothing has changed. Of several orders, `culprit` is the index of the one at fault."""

    try_another = False
    """Whether another robot may accept the same."""
    culprit = -1


class Unheard(Refusal):
    """A robot does not know a name. Another may have heard of it."""

    try_another = True


def blame(error: InputError, culprit: int) -> Refusal:
    """Give an error as the refusal of one of several orders."""
    refusal = error if isinstance(error, Refusal) else Refusal(error.cause, error.place)
    refusal.culprit = culprit
    return refusal
