"""How an algorithm declares itself. Reading a declaration imports none of its code."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from dcop_ros.errors import InputError, check_type, unknown

Setting = bool | int | float | str

_TRUTH = {'true': True, 'yes': True, 'on': True, '1': True}
_TRUTH |= {'false': False, 'no': False, 'off': False, '0': False}


@dataclass(frozen=True)
class Parameter:
    """One setting of an algorithm. Its type is that of `default`.

    `timed` is the default under a timeout or a limit on `cycles`, where that differs.
    """

    name: str
    default: Setting
    help: str
    choices: tuple[str, ...] = ()
    minimum: float = 0
    maximum: float = math.inf
    timed: Setting | None = None

    def parse(self, given: object) -> Setting:
        """Check a value, or the text of one, and convert it to the parameter's type."""
        text = str(given).strip().lower()
        if isinstance(self.default, bool):
            if text not in _TRUTH:
                raise InputError(f'must be true or false, not {given!r}')
            return _TRUTH[text]
        if isinstance(self.default, str):
            if text not in self.choices:
                raise InputError(unknown('value', text, self.choices))
            return text
        number = self._number(text)
        if not self.minimum <= number <= self.maximum:
            most = 'more' if self.maximum == math.inf else f'more, and at most {self.maximum:g}'
            raise InputError(f'must be {self.minimum:g} or {most}, not {given}')
        if isinstance(self.default, float):
            return number if 2**53 < abs(number) < 2**63 else float(text.replace('.inf', 'inf'))
        if number > 2**62 or number != int(number):
            raise InputError(f'must be a whole number below 2^62, not {given}')
        return int(number)

    @staticmethod
    def _number(text: str) -> int | float:
        for kind in (int, float):
            try:
                return kind(text.replace('.inf', 'inf'))
            except ValueError:
                continue
        raise InputError(f'must be a number, not {text!r}')


@dataclass(frozen=True)
class Algorithm:
    """An entry of the registry.

    `program` and `prepare` are written `module:function`; a module with a leading dot is one of
    `dcop_ros.algorithms`. The program is a `Program`. `prepare(view, settings)` may refuse or
    rewrite an agent's `LocalView`. `guarantee` is what the conformance suite holds it to, with
    the defaults and with each of `variants`. Problems with budgets are refused unless
    `budgets` is set, and soft costs unless `soft` is. `everyone` asks for links to the whole team.
    """

    name: str
    summary: str
    program: str
    guarantee: Literal['optimal', 'local optimum', 'none']
    parameters: tuple[Parameter, ...] = ()
    variants: tuple[Mapping[str, Any], ...] = field(default=(), repr=False)
    prepare: str | None = None
    budgets: bool = False
    soft: bool = True
    everyone: bool = False

    def settings(self, given: Mapping[str, object]) -> dict[str, Setting]:
        """Check the given parameters and fill in the defaults."""
        return parse_settings(self.name, self.parameters, given)


def parse_settings(
    owner: str, parameters: Iterable[Parameter], given: Mapping[str, object]
) -> dict[str, Setting]:
    """Check values against their declarations and fill in the defaults; errors name `owner`."""
    check_type(given, Mapping, 'a dict of names and values', 'parameters')
    known = {parameter.name: parameter for parameter in parameters}
    settings = {name: parameter.default for name, parameter in known.items()}
    for name, value in given.items():
        if name not in known:
            cause = unknown('parameter', name, list(known))
            raise InputError(cause if known else f'{cause}; it has none', owner)
        try:
            settings[name] = known[name].parse(value)
        except InputError as error:
            raise error.at(f'{owner}: parameter {name}') from None
    return settings
