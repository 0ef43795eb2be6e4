"""The format of the USC DCOP repository, with the budgets of its multiply-constrained files."""

from collections import Counter
from dataclasses import dataclass, field
from functools import partial

from numpy.typing import ArrayLike

from dcop_ros.errors import InputError
from dcop_ros.formats.draft import Draft, Options, at, filled, stem, whole_range
from dcop_ros.formats.files import note
from dcop_ros.formats.records import read_records
from dcop_ros.formats.scalars import parse_integer, parse_number
from dcop_ros.model.constraints import Table
from dcop_ros.model.costs import Number
from dcop_ros.model.problem import Problem

Entries = dict[tuple[int, ...], Number]


@dataclass
class _Variable:
    place: str
    agent: int
    values: range
    extra: Number | None


@dataclass
class _Link:
    """A CONSTRAINT record, with the costs and uses that follow it."""

    place: str
    ends: tuple[int, int]
    shape: tuple[int, int]
    costs: Entries = field(default_factory=dict)
    uses: Entries = field(default_factory=dict)

    @property
    def scope(self) -> list[str]:
        return [f'x{end}' for end in dict.fromkeys(self.ends)]

    def table(self, entries: Entries) -> ArrayLike:
        if self.ends[0] != self.ends[1]:
            return filled(self.shape, 0, entries)
        return filled(self.shape[:1], 0, {(a,): x for (a, b), x in entries.items() if a == b})


def read(text: str, source: str, options: Options) -> Problem:
    """Read a problem. Variable 0 becomes x0, with the values from 0."""
    file = _File()
    records = {
        'AGENT': ('AGENT id', lambda fields, place: None),
        'VARIABLE': ('VARIABLE id agent size [extra]', file.variable),
        'CONSTRAINT': ('CONSTRAINT variable variable [extra]', file.constraint),
        'NOGOOD': ('NOGOOD value value', lambda fields, place: file.entry(False, [*fields, '1'])),
        'F': ('F value value cost', lambda fields, place: file.entry(False, fields)),
        'G': ('G value value use', lambda fields, place: file.entry(True, fields)),
    }
    read_records(text, source, records, '#')
    if not file.variables:
        raise InputError('it has no VARIABLE record', source)
    budgeted = any(link.uses for link in file.links)
    if budgeted and not options.objective:
        note(source, 'it has budgets, so F is read as a reward; --objective min reads a cost')
    spare = [] if budgeted else [v.place for v in file.variables.values() if v.extra is not None]
    if places := spare + file.thresholds:
        note(places[0], 'extra fields such as this are search thresholds, and are not used')
    draft = Draft(
        Problem(stem(source), options.objective or ('max' if budgeted else 'min')), source
    )
    # Files that put all variables under one agent mean one agent a variable.
    teams = len({variable.agent for variable in file.variables.values()}) > 1
    for number, variable in file.variables.items():
        agent = f'agent{variable.agent}' if teams else None
        draft.variable(variable.place, f'x{number}', variable.values, agent=agent)
    repeats: Counter[tuple[int, int]] = Counter()
    for link in file.links:
        if link.costs or not link.uses:
            repeats[link.ends] += 1
            name = 'c{}_{}'.format(*link.ends)
            name += f'_{repeats[link.ends]}' if repeats[link.ends] > 1 else ''
            draft.table(link.place, name, link.scope, partial(link.table, link.costs))
    _add_budgets(file, draft)
    return draft.finish()


def _add_budgets(file: '_File', draft: Draft) -> None:
    """Limit the uses of each variable's links by the variable's extra field."""
    links: dict[int, list[_Link]] = {}
    for link in file.links:
        for end in set(link.ends) if link.uses else ():
            links.setdefault(end, []).append(link)
            with at(link.place):
                draft.reserve(link.shape)

    def add(number: int) -> None:
        name = f'budget{number}'
        uses = [Table(name, link.scope, link.table(link.uses)) for link in links[number]]
        draft.problem.add_budget(name, f'x{number}', file.variables[number].extra, uses)

    for number, variable in file.variables.items():
        if number in links:
            if variable.extra is None:
                cause = 'its links have G records, so it needs a budget as its fourth number'
                raise InputError(cause, variable.place)
            draft.later(variable.place, partial(add, number))


class _File:
    def __init__(self) -> None:
        self.variables: dict[int, _Variable] = {}
        self.links: list[_Link] = []
        self.thresholds: list[str] = []

    def variable(self, fields: list[str], place: str) -> None:
        number, agent, size = (parse_integer(field, 0) for field in fields[:3])
        if number in self.variables:
            raise InputError(
                f'variable {number} is also declared at {self.variables[number].place}'
            )
        extra = parse_number(fields[3]) if fields[3:] else None
        self.variables[number] = _Variable(place, agent, whole_range(0, size - 1), extra)

    def constraint(self, fields: list[str], place: str) -> None:
        first, second = map(parse_integer, fields[:2])
        self.thresholds += [place] * len(fields[2:])
        for end in first, second:
            if end not in self.variables:
                raise InputError(f'unknown variable {end}')
        shape = len(self.variables[first].values), len(self.variables[second].values)
        self.links.append(_Link(place, (first, second), shape))

    def entry(self, is_use: bool, fields: list[str]) -> None:
        if not self.links:
            raise InputError('an entry comes before any CONSTRAINT record')
        link = self.links[-1]
        index = parse_integer(fields[0]), parse_integer(fields[1])
        for value, size, end in zip(index, link.shape, link.ends):
            if not 0 <= value < size:
                raise InputError(f'variable {end} has the values 0 to {size - 1}, not {value}')
        entries, amount = link.uses if is_use else link.costs, parse_number(fields[2])
        if entries.setdefault(index, amount) != amount:
            raise InputError(f'this pair of values already has the entry {entries[index]}')
