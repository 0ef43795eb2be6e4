"""A fleet of robots that shares out tasks with no dispatcher. What is named here is public.

Nothing in it has a clock or imports ROS, so a mission, `dcop plan` and a real robot run the same.
"""

from dcop_ros.fleet.body import (
    Arrived,
    Blocked,
    Body,
    BodyEvent,
    Destination,
    DockMove,
    DockMoved,
    Job,
    Senses,
    Stretch,
    Worked,
)
from dcop_ros.fleet.desk import Confirmation, FleetUnreachable
from dcop_ros.fleet.floor import Floor
from dcop_ros.fleet.ledger.ledger import Ledger
from dcop_ros.fleet.orders import Order, Receipt
from dcop_ros.fleet.program import RobotProgram
from dcop_ros.fleet.routing.charging import Visit
from dcop_ros.fleet.routing.planner import RoutePlanner
from dcop_ros.fleet.routing.routes import Router
from dcop_ros.fleet.settings import USUAL_RULES, RobotSettings, team_options
from dcop_ros.fleet.simulated import Deed, SimulatedBody
from dcop_ros.fleet.solid import SolidBody, touching
from dcop_ros.fleet.states import RobotState, Snapshot
from dcop_ros.fleet.statuses import TaskStatus
from dcop_ros.fleet.tasks import Robot, Rules, Task
from dcop_ros.fleet.traffic.settings import TrafficSettings
from dcop_ros.maps.geometry import Pose

__all__ = [
    'USUAL_RULES',
    'Arrived',
    'Blocked',
    'Body',
    'BodyEvent',
    'Confirmation',
    'Deed',
    'Destination',
    'DockMove',
    'DockMoved',
    'FleetUnreachable',
    'Floor',
    'Job',
    'Ledger',
    'Order',
    'Pose',
    'Receipt',
    'Robot',
    'RobotProgram',
    'RobotSettings',
    'RobotState',
    'RoutePlanner',
    'Router',
    'Rules',
    'Senses',
    'SimulatedBody',
    'Snapshot',
    'SolidBody',
    'Stretch',
    'Task',
    'TaskStatus',
    'TrafficSettings',
    'Visit',
    'Worked',
    'team_options',
    'touching',
]
