"""The messages that keep soft arc consistency.

A field named `floors` holds a part of the lower bound (the thesis's C∅) for each representation.
"""

from typing import NamedTuple

from dcop_ros.protocol.messages import (
    Cost,
    CostArray,
    CostList,
    Flag,
    Index,
    Indices,
    Integer,
    Names,
    message,
)


@message('consistency')
class GreedyPick(NamedTuple):
    """A subtree's greedy assignment, in preorder, and the cost of the factors within it.

    `names` are its variables with neighbours above it; `places` says where each stands in
    `solution`, and `pending` how many of those neighbours it has.
    """

    cost: Cost
    solution: Indices
    names: Names
    places: Indices
    pending: Indices


@message('consistency')
class Deletion(NamedTuple):
    """DEL: values that the sender has given up for good."""

    values: Indices


@message('consistency')
class CostTransfer(NamedTuple):
    """UCO: costs that the sender has projected out of shared factors, or extended into them.

    `copies` counts through the factors that the two share, in each representation. For each,
    `amounts` has a number for every value of every variable; an extension is negative. `answer`
    marks the reply to an `ExtensionRequest`.
    """

    copies: Indices
    amounts: CostArray
    answer: Flag


@message('consistency')
class ExtensionRequest(NamedTuple):
    """ASK: the receiver is to extend its unary costs towards the sender, and learns `top`."""

    top: Cost


@message('consistency')
class DacToken(NamedTuple):
    """TOKEN: the receiver may ask for extensions. With `tour`, it then passes the token on."""

    tour: Flag


@message('consistency')
class QuietProbe(NamedTuple):
    """A wave going down the tree, with the bounds from outside the receiver's subtree.

    With `last`, the root has seen that the network is quiet.
    """

    top: Cost
    floors: CostList
    last: Flag


@message('consistency')
class QuietEcho(NamedTuple):
    """A wave coming back, with a subtree's counts of messages and its part of the lower bound."""

    sent: Integer
    received: Integer
    floors: CostList


@message('consistency')
class ValueWithBounds(NamedTuple):
    """A `Value` that also has news of the bounds from outside the receiver's subtree."""

    value: Index
    stamp: Index
    threshold: Cost
    limit: Cost
    top: Cost
    floors: CostList


@message('consistency')
class CostWithBounds(NamedTuple):
    """A `CostReport` that also has news of the subtree's part of the lower bound."""

    values: Indices
    stamps: Indices
    lower: Cost
    upper: Cost
    solution: Indices
    request: Flag
    floors: CostList


Propagated = Deletion | CostTransfer | ExtensionRequest | DacToken
Wave = QuietProbe | QuietEcho
