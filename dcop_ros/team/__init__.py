"""What every member of a live team is offered, on a ROS node or in the simulator."""

from dcop_ros.team.facts import Facts
from dcop_ros.team.mate import Mate, Members

__all__ = ['Facts', 'Mate', 'Members']
