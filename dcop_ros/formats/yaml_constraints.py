"""The constraints and budgets of a problem file."""

import math
import re
from collections import ChainMap
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcop_ros.errors import InputError, unknown
from dcop_ros.formats import expressions
from dcop_ros.formats.draft import Draft, filled
from dcop_ros.formats.expressions.syntax import USE_PYTHON
from dcop_ros.formats.scalars import parse_number, shown
from dcop_ros.formats.yaml_nodes import FLAGS, Node, plain_value
from dcop_ros.model.constraints import Table
from dcop_ros.model.costs import MAX_DIGITS, Number
from dcop_ros.model.global_constraints import AllDifferent, AtMost
from dcop_ros.model.variables import Value

Plan = tuple[list[str], Callable[[], ArrayLike]]
"""The variables of a table, and the function that will make it."""

_TABLES = ('table', 'intention', 'extensional')
_OF_A_GLOBAL = ('weight', 'representation')
_WORD = re.compile(r"""'([^']*)'(?=[\s|]|$)|"([^"]*)"(?=[\s|]|$)|(\||[^\s|]+)""")


class ValueLookup:
    """The values of a variable, which can be looked up by their text."""

    def __init__(self, values: Sequence[Value]) -> None:
        self.values = values

    @cached_property
    def _by_value(self) -> dict[Value, int]:
        return {value: position for position, value in enumerate(self.values)}

    def find(self, value: Value) -> int | None:
        """Give the position of a value, if it is there."""
        if not isinstance(self.values, range):
            return self._by_value.get(value)
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        inside = isinstance(value, int) and int(value) in self.values
        return value - self.values.start if inside and isinstance(value, int) else None

    def position(self, word: str, quoted: bool = False) -> int:
        """Give the position of the value that a word of a tuple spells."""
        for value in (word, plain_value(word))[:: 1 if quoted else -1]:
            if (position := self.find(value)) is not None:
                return position
        raise self._missing(word)

    def member(self, node: Node) -> Value:
        """Give the value of the domain that a node spells."""
        if (position := self.find(node.value())) is not None:
            return self.values[position]
        with node.blame():
            if node.is_sequence:
                raise self._missing(node.value())
            return self.values[self.position(node.text())]

    def _missing(self, word: Value) -> InputError:
        values = ', '.join(shown(value) for value in self.values[:6])
        more = ', ...' if len(self.values) > 6 else ''
        hint = '; on, off, yes and no are text here' if str(word).lower() in FLAGS else ''
        return InputError(f'{shown(word)} is not in the domain [{values}{more}]{hint}')


class ConstraintReader:
    """Adds constraints and budgets to a draft. `constants` are pyDcop's external variables."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.domains: dict[str, ValueLookup] = {}
        self.constants: dict[str, Value] = {}
        self.meter = expressions.Meter()

    def constraint(self, name: str, node: Node) -> None:
        kind = _kind(node, (*_TABLES, 'alldifferent', 'atmost'))
        if kind in _TABLES:
            plan, owner = self._plan(kind, node, 'owner'), node.mapping().get('owner')
            self.draft.table(node.place, name, *plan, owner=owner.text() if owner else None)
            return
        if owner := node.mapping().get('owner'):
            raise owner.error(f'only a {", ".join(_TABLES[:2])} or {_TABLES[2]} can have one')
        if kind == 'atmost':
            fields = node.fields(('type', 'variables', 'value', 'count'), _OF_A_GLOBAL)
        else:
            fields = node.fields(('type', 'variables'), (*_OF_A_GLOBAL, 'measure'))
        details: dict[str, Any] = {'name': name, 'variables': tuple(fields['variables'].names())}
        if 'weight' in fields:
            details['weight'] = fields['weight'].number(infinite=True)
        details |= {k: fields[k].text() for k in ('measure', 'representation') if k in fields}
        if kind == 'atmost':
            details |= {'value': fields['value'].value(), 'count': fields['count'].integer(0)}
        self.draft.constraint(
            node.place, (AtMost if kind == 'atmost' else AllDifferent)(**details)
        )

    def unary_cost(self, variable: str, node: Node, taken: Collection[str]) -> None:
        scope, make = self._function(node, {}, [variable])
        name = f'{variable} cost'
        while name in taken:
            name += "'"
        self.draft.table(node.place, name, scope, make)

    def budget(self, name: str, node: Node) -> None:
        fields = node.fields(
            ('owner',), ('limit', 'private', 'uses', 'foreign', 'scope', 'digits')
        )
        limit = None
        if 'foreign' not in fields or not fields['foreign'].boolean():
            node.fields(('owner', 'limit'), tuple(fields))
            limit = fields['limit'].number(infinite=True)
        elif 'limit' in fields:
            raise fields['limit'].error("a foreign budget's limit is known only to its owner")
        owner = fields['owner'].text()
        details: dict[str, Any] = {'scope': fields['scope'].names() if 'scope' in fields else ()}
        if 'private' in fields:
            details['private'] = fields['private'].boolean()
        if 'digits' in fields:
            details['digits'] = fields['digits'].integer(0)
            if details['digits'] > MAX_DIGITS:
                raise fields['digits'].error(f'expected at most {MAX_DIGITS}')
        tables: list[Table] = []
        for use in fields['uses'].sequence() if 'uses' in fields else ():
            self._use(name, use, tables)
        add = self.draft.problem.add_budget
        self.draft.later(node.place, lambda: add(name, owner, limit, tables, **details))

    def _use(self, name: str, node: Node, tables: list[Table]) -> None:
        scope, make = self._plan(_kind(node, _TABLES), node)
        with node.blame():
            self.draft.reserve([len(self.domains[variable].values) for variable in scope])
        self.draft.later(node.place, lambda: tables.append(Table(name, scope, make())))

    def _plan(self, kind: str, node: Node, *more: str) -> Plan:
        if kind == 'intention':
            if source := node.mapping().get('source'):
                raise source.error(f'loading a problem never runs a Python file; {USE_PYTHON}')
            fields = node.fields(('type', 'function'), ('partial', 'variables', *more))
            fixed = fields['partial'].mapping() if 'partial' in fields else {}
            listed = self._scope(fields['variables']) if 'variables' in fields else None
            return self._function(fields['function'], fixed, listed)
        if kind == 'table':
            fields = node.fields(('type', 'variables', 'costs'), more)
        else:
            fields = node.fields(('type', 'variables', 'values'), ('default', *more))
        scope = self._scope(fields['variables'])
        read = self._rows if kind == 'table' else self._tuples
        if self.constants.keys().isdisjoint(scope):
            return scope, lambda: read(fields, scope)
        with node.blame():
            self.draft.reserve([len(self.domains[name].values) for name in scope])
        cut: Any = tuple(
            self.domains[name].find(self.constants[name])
            if name in self.constants
            else slice(None)
            for name in scope
        )
        free = [name for name in scope if name not in self.constants]
        return free, lambda: np.array(read(fields, scope), dtype=object)[cut]

    def _scope(self, node: Node) -> list[str]:
        names = node.names()
        for name in names:
            if name not in self.domains:
                raise node.error(unknown('variable', name, list(self.domains)))
        if len(set(names)) < len(names):
            raise node.error('it names a variable twice')
        return names

    def _function(self, node: Node, fixed: dict[str, Node], listed: list[str] | None) -> Plan:
        known = ChainMap[str, Any](self.domains, fixed) if fixed else self.domains
        with node.blame():
            expression = expressions.parse(node.text(), known)
        constants = {n: self.constants[n] for n in expression.names if n in self.constants}
        for name, value in fixed.items():
            if name not in expression.names:
                raise value.error('the function does not use it')
            constants[name] = value.value()
        scope = [name for name in expression.names if name not in constants]
        if listed is not None:
            if extra := [name for name in scope if name not in listed]:
                raise node.error(f'it may use only {", ".join(listed)}, but uses {extra[0]!r}')
            scope = [n for n in listed if n not in self.constants and n not in fixed]
        domains = {name: self.domains[name].values for name in scope}

        def make() -> ArrayLike:
            with node.blame():
                return expressions.tabulate(expression, domains, constants, self.meter)

        return scope, make

    def _rows(self, fields: dict[str, Node], scope: list[str]) -> Any:
        def rows(node: Node, axis: int) -> Any:
            if axis == len(scope):
                if node.is_sequence:
                    raise node.error(f'the table has more levels than its {axis} variable(s)')
                return node.number(infinite=True)
            size = len(self.domains[scope[axis]].values)
            if not isinstance(node.data, list) or len(node.data) != size:
                found = f'one of {len(node.data)}' if node.is_sequence else 'a single entry'
                raise node.error(
                    f'the table has the wrong shape: {scope[axis]!r} has {size} values, so a list '
                    f'of {size} belongs here, not {found}'
                )
            if axis == len(scope) - 1:
                with suppress(InputError):  # the slower way finds the line
                    if all(type(item) is str for item in node.data):
                        return list(map(parse_number, node.data))  # type: ignore[arg-type]
            return [rows(item, axis + 1) for item in node.sequence()]

        return rows(fields['costs'], 0)

    def _tuples(self, fields: dict[str, Node], scope: list[str]) -> ArrayLike:
        domains = [self.domains[name] for name in scope]
        entries: dict[tuple[int, ...], Number] = {}
        for key, node in fields['values'].mapping().items():
            with node.blame():
                cost = parse_number(key)
                for words in _words(node.text(), domains):
                    index = tuple(d.position(*word) for d, word in zip(domains, words))
                    if entries.setdefault(index, cost) != cost:
                        spelt = ' '.join(word for word, _ in words)
                        raise InputError(
                            f'the tuple {shown(spelt)} already costs {entries[index]}'
                        )
        shape = [len(domain.values) for domain in domains]
        if 'default' in fields:
            return filled(shape, fields['default'].number(infinite=True), entries)
        if len(entries) < math.prod(shape):
            index = next(index for index in np.ndindex(*shape) if index not in entries)
            spelt = ' '.join(str(domain.values[i]) for domain, i in zip(domains, index))
            raise fields['values'].error(
                f'the tuple {shown(spelt)} has no cost; list it, or give a default'
            )
        return filled(shape, 0, entries)


def _kind(node: Node, kinds: Sequence[str]) -> str:
    if 'type' not in node.mapping():
        keys = 'variables costs function values default partial source value count measure owner'
        node.fields(('type',), (*keys.split(), *_OF_A_GLOBAL))
    return node.mapping()['type'].choice(kinds)


def _words(text: str, domains: Sequence[ValueLookup]) -> list[list[tuple[str, bool]]]:
    """Split `a b | c 'd e'` into tuples of words, each with whether it was quoted."""
    if len(domains) == 1 and not set(text) & set('\'"'):
        return [[(part.strip(), False)] for part in text.split('|') if part.strip()]
    tuples: list[list[tuple[str, bool]]] = [[]]
    for single, double, bare in _WORD.findall(text):
        if bare == '|':
            tuples.append([])
        else:
            tuples[-1].append((single + double + bare, not bare))
    for words in filter(None, tuples):
        if len(words) != len(domains):
            spelt = ' '.join(word for word, _ in words)
            raise InputError(
                f'the tuple {shown(spelt)} has {len(words)} values for {len(domains)} variables; '
                'quote a value that holds a space'
            )
    return list(filter(None, tuples))
