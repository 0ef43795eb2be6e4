"""A `Problem` as our problem file. Reading it back gives the same problem, type for type."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from dcop_ros.errors import InputError
from dcop_ros.formats.scalars import MAX_NUMBER_LENGTH, shown
from dcop_ros.formats.yaml_nodes import FLAGS, plain_value
from dcop_ros.formats.yaml_reader import RANGE, VERSION
from dcop_ros.model.budgets import Budget
from dcop_ros.model.constraints import Constraint, Table
from dcop_ros.model.global_constraints import AllDifferent, AtMost
from dcop_ros.model.problem import Problem
from dcop_ros.model.variables import Value, Variable

_PLAIN = re.compile(r'[^\W\d][\w.-]*( [\w.-]+)*')
_WIDTH = 99


def write(problem: Problem, losses: list[str]) -> str:
    """Give the text of the file. Nothing is added to `losses`: the format holds everything."""
    lines = [f'version: {VERSION}', f'name: {_text(str(problem.name))}']
    if problem.description:
        lines.append(f'description: {_text(problem.description)}')
    lines.append(f'objective: {problem.objective}')
    if problem.cutoff is not None:
        lines.append(f'cutoff: {_value(problem.cutoff)}')
    domains: dict[str, str] = {}
    variables = []
    for name, variable in problem.variables.items():
        try:
            domain = domains.setdefault(_domain(variable.values), f'd{len(domains) + 1}')
        except InputError as error:
            raise error.at(f'variable {name!r}') from None
        variables += _entry(name, _variable(variable, domain))
    lines += _section('domains', (f'{d}: {{values: {values}}}' for values, d in domains.items()))
    lines += _section('variables', variables) or ['variables: {}']
    constraints = (_entry(name, _constraint(c)) for name, c in problem.constraints.items())
    lines += _section('constraints', (line for entry in constraints for line in entry))
    lines += _section('budgets', (line for b in problem.budgets.values() for line in _budget(b)))
    return '\n'.join(lines) + '\n'


def _section(title: str, lines: Iterable[str]) -> list[str]:
    body = [f'  {line}' for line in lines]
    return [f'{title}:', *body] if body else []


def _key(name: str) -> list[str]:
    key = _text(name)
    return [f'{key}:'] if len(key) < 250 else [f'? {key}', ':']  # YAML limits a simple key


def _entry(name: str, fields: dict[str, Any]) -> list[str]:
    """Write fields on one line where they fit. A list of rows gets a line a row otherwise."""
    *lines, key = _key(name)
    if len(line := f'{key} {_flow(fields)}') <= _WIDTH - 2:
        return [*lines, line]
    lines.append(key)
    for field, text in fields.items():
        if isinstance(text, list):
            lines += [f'  {field}:', *(f'    - {row}' for row in text)]
        else:
            lines.append(f'  {field}: {text}')
    return lines


def _flow(fields: dict[str, Any]) -> str:
    pairs = (f'{k}: {_list(v) if isinstance(v, list) else v}' for k, v in fields.items())
    return f'{{{", ".join(pairs)}}}'


def _list(items: Iterable[str]) -> str:
    return f'[{", ".join(items)}]'


def _text(text: str) -> str:
    if not unicodedata.is_normalized('NFC', text):  # as it stands, reading would change it
        return '"' + ''.join(_escaped(c, c.isascii()) for c in text) + '"'
    if _PLAIN.fullmatch(text) and plain_value(text) == text and text.lower() not in FLAGS:
        return text
    return '"' + ''.join(map(_escaped, text)) + '"'


def _escaped(character: str, keep: bool = True) -> str:
    if character in '"\\':
        return f'\\{character}'
    if 0xD800 <= ord(character) <= 0xDFFF:
        raise InputError('text with half of a surrogate pair cannot be written')
    if keep and character.isprintable():
        return character
    return '\\n' if character == '\n' else f'\\U{ord(character):08x}'


def _value(value: Any) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None:
        return 'null'
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        if not -(10 ** (MAX_NUMBER_LENGTH - 1)) < value < 10**MAX_NUMBER_LENGTH:
            raise InputError(f'a number of over {MAX_NUMBER_LENGTH} characters cannot be written')
        return str(int(value))
    if isinstance(value, float):
        return repr(value) if math.isfinite(value) else repr(value).replace('inf', '.inf')
    if isinstance(value, str):
        return _text(str.__str__(value))
    if isinstance(value, tuple):
        return _list(map(_value, value))
    raise InputError(f'{shown(value)} cannot be written; use numbers, text or tuples of them')


def _domain(values: tuple[Value, ...]) -> str:
    first = values[0]
    if len(values) == 1 and isinstance(first, str) and (RANGE.fullmatch(first) or '..' in first):
        return f'[!!str {_text(first)}]'
    if len(values) > 5 and isinstance(first, int) and all(type(v) is int for v in values):  # noqa: SIM102
        if values == tuple(range(first, first + len(values))):
            return f'[{_value(first)} .. {_value(values[-1])}]'
    return _value(values)


def _variable(variable: Variable, domain: str) -> dict[str, str]:
    fields = {'domain': domain}
    if variable.agent != variable.name:
        fields['agent'] = _text(variable.agent)
    if variable.initial is not None:
        fields['initial_value'] = _value(variable.initial)
    if variable.priority:
        fields['priority'] = str(int(variable.priority))
    return fields


def _constraint(constraint: Constraint) -> dict[str, Any]:
    variables = _list(map(_text, constraint.variables))
    if isinstance(constraint, Table):
        costs = constraint.tolist()
        rows = list(map(_costs, costs)) if len(constraint.variables) > 1 else _costs(costs)
        owner = {} if constraint.owner is None else {'owner': _text(constraint.owner)}
        return {'type': 'table', **owner, 'variables': variables, 'costs': rows}
    if isinstance(constraint, AllDifferent):
        fields = {'type': 'alldifferent', 'variables': variables, 'measure': constraint.measure}
    elif isinstance(constraint, AtMost):
        fields = {'type': 'atmost', 'variables': variables, 'value': _value(constraint.value)}
        fields['count'] = str(int(constraint.count))
    else:
        kind = type(constraint).__name__
        raise InputError(f'a {kind} cannot be written', f'constraint {constraint.name!r}')
    weight = _value(constraint.weight + 0)
    return {**fields, 'weight': weight, 'representation': constraint.representation}


def _costs(costs: Any) -> str:
    return repr(costs).replace('inf', '.inf')


def _budget(budget: Budget) -> Iterator[str]:
    yield from _key(budget.name)
    yield f'  owner: {_text(budget.owner)}'
    yield '  foreign: true' if budget.limit is None else f'  limit: {_value(budget.limit + 0)}'
    yield f'  private: {_value(bool(budget.private))}'
    if set(budget.scope) - {budget.owner, *(v for use in budget.uses for v in use.variables)}:
        yield f'  scope: {_list(map(_text, budget.scope))}'
    if budget.digits is not None:
        yield f'  digits: {budget.digits}'
    if budget.uses:
        yield '  uses:'
        yield from (f'    - {_flow(_constraint(use))}' for use in budget.uses)
