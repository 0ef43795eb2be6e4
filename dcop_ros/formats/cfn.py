"""toulbar2's CFN, with tables: JSON in which quotes, commas, colons and tags may be left out."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from dcop_ros.errors import InputError, unknown
from dcop_ros.formats.draft import Draft, Options, at, filled, whole_range
from dcop_ros.formats.files import note
from dcop_ros.formats.scalars import DECIMAL, parse_integer, parse_number, shown
from dcop_ros.model.costs import Number
from dcop_ros.model.problem import Problem
from dcop_ros.model.variables import Value

MAX_NESTING = 64

_TOKEN = re.compile(
    r'^[ \t]*#.*|([{\[])|([}\]])|"((?:[^"\\\n]|\\.)*)"|([^\s{}\[\],:"]+)|(\n)', re.MULTILINE
)
_OF_A_FUNCTION = ('scope', 'defaultcost', 'costs', 'type', 'params')


@dataclass
class _Group:
    """What stands between two brackets, of either shape."""

    place: str
    items: 'list[str | _Group]' = field(default_factory=list)

    def words(self) -> list[str]:
        return [_word(item) for item in self.items]

    def fields(self, tags: Sequence[str], required: Sequence[str]) -> 'dict[str, str | _Group]':
        found: dict[str, str | _Group] = {}
        for index in range(0, len(self.items), 2):
            if (tag := _word(self.items[index])) not in tags:
                raise InputError(unknown('tag', tag[:60], list(tags)), self.place)
            if tag in found or index + 1 == len(self.items):
                raise InputError(f'{tag!r} must stand once, with a value', self.place)
            found[tag] = self.items[index + 1]
        for tag in required:
            if tag not in found:
                raise InputError(f'{tag!r} is missing', self.place)
        return found


@dataclass
class _CostListing:
    """All costs in order, or else a `default` and the listed `entries`."""

    shape: tuple[int, ...]
    costs: list[Number]
    default: Number | None = None
    entries: Sequence[tuple[int, ...]] = ()

    @property
    def taken(self) -> list[Number]:
        """The costs that some tuple has."""
        unlisted = self.default is not None and len(self.entries) < math.prod(self.shape)
        return [*self.costs, self.default or 0] if unlisted else self.costs


def read(text: str, source: str, options: Options) -> Problem:
    """Read a problem. A variable without a name becomes x0, and values without names count up."""
    root = _parse(text, source)
    with at(root.place):
        tagged = bool(root.items) and isinstance(root.items[0], str)
        head, variables, functions = map(
            _group, _parts(root, ('problem', 'variables', 'functions'), tagged)
        )
    with at(head.place):
        name, mustbe = map(_word, _parts(head, ('name', 'mustbe'), tagged))
        if mustbe[:1] not in ('<', '>') or not DECIMAL.fullmatch(mustbe[1:].strip()):
            raise InputError(f'expected a bound such as <100 or >-2.5, not {shown(mustbe)}')
        bound = parse_number(mustbe[1:])
    objective = options.direction('min' if mustbe[0] == '<' else 'max', head.place)
    reader = _CfnReader(Draft(Problem(name, objective), source), tagged)
    with at(variables.place):
        reader.variables(variables)
    with at(functions.place):
        for label, function in _named(functions):
            with at(_group(function).place):
                reader.function(label, _group(function))
    if reader.digits > len(mustbe.partition('.')[2]):
        note(head.place, 'costs have more decimals than `mustbe`; toulbar2 would round them')
    return reader.finish(bound)


def _parse(text: str, source: str) -> _Group:
    line, groups = 1, [_Group(source)]
    for token in _TOKEN.finditer(text):
        if token[1]:
            if len(groups) > MAX_NESTING:
                raise InputError(f'it is nested deeper than the limit of {MAX_NESTING}', source)
            groups[-1].items.append(group := _Group(f'{source}:{line}'))
            groups.append(group)
        elif token[2]:
            if len(groups) == 1:
                raise InputError('this bracket closes nothing', f'{source}:{line}')
            groups.pop()
        elif token[5]:
            line += 1
        elif token[3] and '\\' in token[3]:
            groups[-1].items.append(_unescaped(token[3], f'{source}:{line}'))
        elif token.lastindex:
            groups[-1].items.append(token[token.lastindex].rstrip(':'))
    if len(groups) > 2:  # toulbar2 does not wait for the last bracket, and its examples omit it
        raise InputError('this bracket is never closed; is the file cut short?', groups[-1].place)
    if len(groups[0].items) != 1 or isinstance(root := groups[0].items[0], str):
        raise InputError('expected one pair of brackets round the whole problem', source)
    return root


def _unescaped(word: str, place: str) -> str:
    try:
        return str(json.loads(f'"{word}"', strict=False).encode().decode())
    except ValueError:
        raise InputError(f'{shown(word)} has an escape that JSON does not allow', place) from None


def _word(item: str | _Group) -> str:
    if isinstance(item, _Group):
        raise InputError('expected a word or a number, not a bracket', item.place)
    return item


def _group(item: str | _Group) -> _Group:
    if isinstance(item, str):
        raise InputError(f'expected a bracket, not {shown(item)}')
    return item


def _parts(group: _Group, tags: Sequence[str], tagged: bool) -> list[str | _Group]:
    if tagged:
        fields = group.fields(tags, tags)
        return [fields[tag] for tag in tags]
    if len(group.items) != len(tags):
        raise InputError(f'expected {len(tags)} parts: {", ".join(tags)}')
    return group.items


def _named(group: _Group) -> Iterator[tuple[str, str | _Group]]:
    """Give each entry with the name before it, which may be left out."""
    items = iter(group.items)
    for item in items:
        if isinstance(item, _Group) or DECIMAL.fullmatch(item):
            yield '', item
        elif (entry := next(items, None)) is None:
            raise InputError(f'nothing follows the name {shown(item)}')
        else:
            yield item, entry


class _CfnReader:
    def __init__(self, draft: Draft, tagged: bool) -> None:
        self.draft = draft
        self.tagged = tagged
        self.names: list[str] = []
        self.values: dict[str, dict[Value, int]] = {}
        self.functions: dict[str, tuple[str, list[str], _CostListing | str]] = {}
        self.digits = 0

    def variables(self, group: _Group) -> None:
        for name, domain in _named(group):
            name = name or f'x{len(self.names)}'
            values: Sequence[Value]
            if isinstance(domain, _Group):
                values = domain.words()
                self.values[name] = {value: index for index, value in enumerate(values)}
            elif (size := parse_integer(domain)) < 0:
                raise InputError(f'{name!r} has an interval domain, which is not supported')
            else:
                values = whole_range(0, size - 1)
            self.draft.variable(group.place, name, values)
            self.names.append(name)

    def function(self, name: str, group: _Group) -> None:
        fields = group.fields(_OF_A_FUNCTION, ['scope']) if self.tagged else _untagged(group)
        if 'type' in fields:
            kind = shown(_word(fields['type']))
            raise InputError(f'the function type {kind} is not supported; only tables are')
        if 'costs' not in fields or 'params' in fields:
            raise InputError('a table has a scope, perhaps a defaultcost, and costs')
        scope = [self.variable(word) for word in _group(fields['scope']).words()]
        default = self.cost(_word(fields['defaultcost'])) if 'defaultcost' in fields else None
        costs = fields['costs']
        if isinstance(costs, str) and default is not None:
            raise InputError('a function that shares a table has no default cost')
        name = name or f'c{len(self.functions)}'
        while name in self.functions:
            name += f'_{len(self.functions)}'
        table = costs if isinstance(costs, str) else self.table(scope, default, costs.words())
        self.functions[name] = group.place, scope, table

    def variable(self, word: str) -> str:
        if word not in self.draft.domains and word.isdecimal():
            if (index := parse_integer(word)) >= len(self.names):
                raise InputError(f'expected a variable from 0 to {len(self.names) - 1}')
            return self.names[index]
        self.draft.domain(word)
        return word

    def value(self, variable: str, word: str) -> int:
        if word in self.values.get(variable, ()):
            return self.values[variable][word]
        number = word if variable in self.values else word.removeprefix('v')  # toulbar2's names
        if not number.isdecimal() or parse_integer(number) >= len(self.draft.domain(variable)):
            raise InputError(f'{shown(word)} is no value of {variable!r}')
        return parse_integer(number)

    def cost(self, word: str) -> Number:
        if math.isinf(cost := parse_number(word)):
            return self.draft.forbidden
        self.digits = max(self.digits, len(word.partition('.')[2].rstrip('0')))
        return cost

    def shape(self, scope: list[str]) -> tuple[int, ...]:
        return tuple(len(self.draft.domain(variable)) for variable in scope)

    def table(self, scope: list[str], default: Number | None, words: list[str]) -> _CostListing:
        shape, width = self.shape(scope), len(scope) + 1
        if default is None:
            if len(words) != math.prod(shape):
                raise InputError(f'it lists {len(words)} costs for {math.prod(shape)} tuples')
            return _CostListing(shape, list(map(self.cost, words)))
        if len(words) % width:
            raise InputError(f'expected {len(scope)} values and a cost for each tuple')
        entries: dict[tuple[int, ...], Number] = {}
        for start in range(0, len(words), width):
            *values, word = words[start : start + width]
            index, cost = tuple(map(self.value, scope, values)), self.cost(word)
            if entries.setdefault(index, cost) != cost:
                spelt = shown(' '.join(values))
                raise InputError(f'the tuple {spelt} already costs {entries[index]}')
        return _CostListing(shape, list(entries.values()), default, list(entries))

    def shared(self, name: str) -> _CostListing:
        place, scope, table = self.functions[name]
        if isinstance(table, str):
            other = self.functions.get(table, (None,))[-1]
            if not isinstance(other, _CostListing) or other.shape != self.shape(scope):
                raise InputError(f'no function {shown(table)} has a table of this shape', place)
            return other
        return table

    def finish(self, bound: Number) -> Problem:
        """A cost that takes every total past the bound is forbidden, however large it is."""
        problem = self.draft.problem
        sign = 1 if problem.objective == 'min' else -1
        tables = {name: self.shared(name) for name in self.functions}
        distinct = {id(table): table for table in tables.values()}
        best = {key: min(sign * cost for cost in t.taken) for key, t in distinct.items()}
        least = sum(best[id(table)] for table in tables.values() if best[id(table)] < math.inf)
        slack = sign * bound - least + 1  # the 1 leaves the close cases to the exact cutoff

        def costs(table: _CostListing) -> ArrayLike:
            *kept, default = (
                cost if sign * cost < best[id(table)] + slack else self.draft.forbidden
                for cost in (*table.costs, table.default or 0)
            )
            entries = np.ndindex(*table.shape) if table.default is None else table.entries
            return filled(table.shape, default, dict(zip(entries, kept)))

        for name, (place, scope, _) in self.functions.items():
            self.draft.table(place, name, scope, partial(costs, tables[name]), id(tables[name]))
        worst = {
            key: max((sign * c for c in t.taken if sign * c < best[key] + slack), default=0)
            for key, t in distinct.items()
        }
        if sum(worst[id(table)] for table in tables.values()) >= sign * bound - 1e-6:
            problem.cutoff = bound
        return self.draft.finish()


def _untagged(group: _Group) -> dict[str, str | _Group]:
    """Tell the parts of a function by their shapes: a scope, and one or two things more."""
    if len(group.items) not in (2, 3):
        raise InputError('a function has a scope, perhaps a default cost, and costs')
    scope, *middle, costs = group.items
    if not middle:
        return {'scope': scope, 'costs': costs}
    word = _word(middle[0])
    if DECIMAL.fullmatch(word) or word.lstrip('-') == 'inf':
        return {'scope': scope, 'defaultcost': word, 'costs': costs}
    return {'scope': scope, 'type': word}
