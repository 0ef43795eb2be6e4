"""Watch schedules: sensors agree in which time slot each post is observed, within their energy."""

from dcop_ros.missions.schedule.policy import SchedulePolicy
from dcop_ros.missions.schedule.settings import ScheduleSettings
from dcop_ros.missions.schedule.world import ScheduleWorld
from dcop_ros.scenarios import Mission

MISSION = Mission(
    'watch_schedule',
    's',
    ScheduleSettings,
    ScheduleWorld,
    SchedulePolicy,
    files=('positions', 'posts'),
    budgets=True,
    example='watch_schedule.yaml',
    compared=('none',),
)
