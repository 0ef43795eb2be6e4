"""Missions and their scenarios. What is named here is public: all that a mission may import."""

from dcop_ros.formats.files import note
from dcop_ros.maps.geometry import ROBOT_RADIUS, Area, Point
from dcop_ros.maps.grid import Cell, Grid
from dcop_ros.scenarios.choices import UNITS, Offer, begin_part, nearest, scope_of, servers
from dcop_ros.scenarios.mission import (
    FleetSettings,
    Mission,
    Scenario,
    SensingSettings,
    Settings,
    setting,
)
from dcop_ros.scenarios.policy import Policy
from dcop_ros.scenarios.posts import MOST_SLOTS, Duty, Post, format_duties, parse_duties
from dcop_ros.scenarios.recording import (
    AgentShape,
    Booking,
    Footprint,
    Frame,
    Goal,
    Sector,
    TargetShape,
)
from dcop_ros.scenarios.sensing.targets import Detector, Targets, towards
from dcop_ros.scenarios.sensing.tracks import Tracker
from dcop_ros.scenarios.signals import (
    HEADING,
    IDLE,
    Action,
    Located,
    Reading,
    Target,
    TaskTarget,
    TrackEstimate,
    apart,
)
from dcop_ros.scenarios.world import FleetWorld, RobotWorld, World, note_if_barred
from dcop_ros.team import Facts, Mate, Members

__all__ = [
    'HEADING',
    'IDLE',
    'MOST_SLOTS',
    'ROBOT_RADIUS',
    'UNITS',
    'Action',
    'AgentShape',
    'Area',
    'Booking',
    'Cell',
    'Detector',
    'Duty',
    'Facts',
    'FleetSettings',
    'FleetWorld',
    'Footprint',
    'Frame',
    'Goal',
    'Grid',
    'Located',
    'Mate',
    'Members',
    'Mission',
    'Offer',
    'Point',
    'Policy',
    'Post',
    'Reading',
    'RobotWorld',
    'Scenario',
    'Sector',
    'SensingSettings',
    'Settings',
    'Target',
    'TargetShape',
    'Targets',
    'TaskTarget',
    'TrackEstimate',
    'Tracker',
    'World',
    'apart',
    'begin_part',
    'format_duties',
    'nearest',
    'note',
    'note_if_barred',
    'parse_duties',
    'scope_of',
    'servers',
    'setting',
    'towards',
]
