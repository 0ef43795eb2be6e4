"""Posts: places that sensors are to observe, each in one time slot of a repeating cycle."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from dcop_ros.errors import InputError
from dcop_ros.model.variables import check_name
from dcop_ros.scenarios.signals import Target

MOST_SLOTS = 6
MOST_POSTS = 1000

_MOST_NEED = 6
_MOST = 1e8  # metres from the origin, and points

Duty = tuple[int, str]
"""A slot, counted from 1, and the post that a sensor watches in it."""


def format_duties(duties: Iterable[Duty]) -> str:
    """Word a sensor's duties as its action, as in `1:gate|3:dock`."""
    return '|'.join(f'{slot}:{post}' for slot, post in sorted(duties))


def parse_duties(action: str) -> list[Duty]:
    """Undo `format_duties`. What is not a duty is left out."""
    words = (duty.partition(':') for duty in action.split('|'))
    return [(int(slot), post) for slot, _, post in words if slot.isdecimal() and len(slot) < 9]


class Post(NamedTuple):
    """It takes `need` sensors at once. `worths` has what observing it earns in each slot."""

    name: str
    x: float
    y: float
    need: int
    worths: tuple[float, ...]

    def targets(self) -> list[Target]:
        """Give it as a reading has it: a target `NAME@SLOT` for each slot, counted from 1."""
        numbered = enumerate(self.worths, 1)
        return [Target(f'{self.name}@{n}', self.x, self.y, v, self.need) for n, v in numbered]

    @classmethod
    def gather(cls, targets: Iterable[Target], slots: int) -> list['Post']:
        """Undo `targets`, or raise InputError. A name with no slot stands for all the rest."""
        found: dict[str, tuple[Target, dict[str, float]]] = {}
        numbers = [str(slot) for slot in range(1, slots + 1)]
        for target in targets:
            name, marked, slot = target.name.partition('@')
            first, worths = found.setdefault(name, (target, {}))
            if marked and slot not in numbers:
                raise InputError(f'its slot must be from 1 to {slots}', f'post {target.name!r}')
            if slot in worths:
                raise InputError('it is listed twice', f'post {target.name!r}')
            cls(name, target.x, target.y, target.need, (target.value,)).checked()
            if (first.x, first.y, first.need) != (target.x, target.y, target.need):
                raise InputError('its slots differ in their place or need', f'post {name!r}')
            worths[slot] = target.value
        return [
            cls(name, at.x, at.y, at.need, tuple(by.get(n, by.get('', 0.0)) for n in numbers))
            for name, (at, by) in sorted(found.items())
        ]

    def checked(self) -> 'Post':
        """Give it back, or raise InputError."""
        place = f'post {check_name(self.name, "post")!r}'
        if '@' in self.name or '|' in self.name:
            raise InputError("its name may not hold '@' or '|'", place)
        if not math.hypot(self.x, self.y) <= _MOST:
            raise InputError('its position must be within 1e8 m of the origin', place)
        if self.need not in range(1, _MOST_NEED + 1):
            cause = f'its need must be a whole number from 1 to {_MOST_NEED}, not {self.need:g}'
            raise InputError(cause, place)
        for worth in self.worths:
            if not 0 <= worth <= _MOST:
                raise InputError(f'its value must be from 0 to 1e8, not {worth:g}', place)
        return self._replace(need=int(self.need))
