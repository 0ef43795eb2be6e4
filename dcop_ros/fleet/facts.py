"""What a robot tells its team of itself. The planner, the ledger and the clock tell their own."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from dcop_ros.team import Facts


class RobotFacts(NamedTuple):
    """A field at its default is not sent."""

    skills: tuple[str, ...] = ()
    lives: tuple[int, ...] = ()
    """Those of its ledger. A replacement under the same name has others."""
    trouble: str = ''
    """Why it takes no tasks."""
    holds: str = ''
    """The task that it may work on."""
    at: str = ''
    """That task, once it is there."""
    site: str = ''
    """A digest of its site file."""
    barred: str = ''
    """Why it cannot go on with its load."""

    @staticmethod
    def is_robot(facts: Facts) -> bool:
        """Say whether a member is one. A team may have sensors too, which have no route."""
        return 'route' in facts

    @classmethod
    def read(cls, facts: Facts) -> 'RobotFacts':
        """Pick them out of all that a member shares."""
        get = facts.get
        skills, lives = tuple(get('skills', ())), tuple(get('lives', ()))
        return cls(skills, lives, *(get(field, '') for field in cls._fields[2:]))

    @property
    def plain(self) -> dict[str, Any]:
        """As they are shared."""
        return {key: value for key, value in zip(self._fields, self) if value}


def robots_in(team: Mapping[str, Facts]) -> dict[str, Facts]:
    """Give the members that are robots."""
    return {name: facts for name, facts in team.items() if RobotFacts.is_robot(facts)}


def other_sites(robot: str, digest: str, team: Mapping[str, Facts]) -> str:
    """Say which robots have another site than this one."""
    robots = robots_in(team).items()
    others = [name for name, facts in robots if name != robot and facts.get('site', '') != digest]
    return f'it is not the same as that of {", ".join(others)}' if others else ''
