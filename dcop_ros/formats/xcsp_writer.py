"""A `Problem` as FRODO's XCSP 2.1, with a soft relation for each distinct table."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any
from xml.etree import ElementTree

import numpy as np

from dcop_ros.errors import InputError
from dcop_ros.formats.flatten import flatten
from dcop_ros.model.constraints import Table
from dcop_ros.model.costs import Number
from dcop_ros.model.problem import Problem
from dcop_ros.model.variables import Value


def write(problem: Problem, losses: list[str]) -> str:
    """Give the text of the file, and add to `losses` what it does not hold."""
    if problem.cutoff is not None and problem.objective == 'max':
        raise InputError('XCSP cannot hold a cutoff on rewards; write YAML or wcsp instead')
    if not problem.variables:
        raise InputError('XCSP needs at least one variable')
    tables = [_with_a_variable(table, problem) for table in flatten(problem, losses)]
    variables = problem.variables.values()
    names = dict(zip(problem.variables, _identifiers(list(problem.variables))))
    agents = dict(zip(problem.agents, _identifiers(problem.agents)))
    values = {variable.name: _whole(variable.values) for variable in variables}
    if renamed := [(old, new) for old, new in (*names.items(), *agents.items()) if old != new]:
        losses.append('names become identifiers, as {!r} does {}'.format(*renamed[0]))
    if numbered := [v.name for v in variables if values[v.name] is not v.values]:
        losses.append(
            f'values must be whole numbers, so some domains, as that of {numbered[0]!r}, '
            'are numbered from 0 in their order'
        )
    if problem.scale.digits:
        losses.append('costs have decimals, so FRODO needs its real-valued utility class')

    root = ElementTree.Element('instance')
    _add(
        root,
        'presentation',
        name=''.join(filter(str.isprintable, problem.name)),
        maxConstraintArity=max((len(table.variables) for table in tables), default=1),
        maximize=str(problem.objective == 'max').lower(),
        format='XCSP 2.1_FRODO',
    )
    taken = set(names.values())
    headings = dict(zip(agents, _apart(list(agents.values()), taken, 'agent')))
    agents = {agent: heading['name'] for agent, heading in headings.items()}
    _section(root, 'agent', list(headings.values()))
    domains = {domain: f'D{n}' for n, domain in enumerate(dict.fromkeys(values.values()))}
    _section(
        root,
        'domain',
        [{'name': name, 'nbValues': len(d), 'text': _domain(d)} for d, name in domains.items()],
    )
    _section(
        root,
        'variable',
        [
            {'name': names[v.name], 'domain': domains[values[v.name]], 'agent': agents[v.agent]}
            for v in variables
        ],
    )
    relations: dict[tuple[Any, ...], str] = {}
    constraints = []
    labels = _apart(_identifiers([table.name for table in tables]), taken, 'constraint')
    for table, label in zip(tables, labels):
        relation = tuple(_relation(table, [values[v] for v in table.variables]).items())
        reference = relations.setdefault(relation, f'R{len(relations)}')
        scope = ' '.join(names[variable] for variable in table.variables)
        arity = len(table.variables)
        constraints.append({**label, 'arity': arity, 'scope': scope, 'reference': reference})
    _section(root, 'relation', [{'name': name, **dict(r)} for r, name in relations.items()])
    section = _section(root, 'constraint', constraints)
    if problem.cutoff is not None:
        section.set('maximalCost', _number(problem.cutoff))
        losses.append("the cutoff is written as XCSP's maximalCost, which not all solvers heed")
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _add(parent: ElementTree.Element, tag: str, **fields: Any) -> ElementTree.Element:
    text = fields.pop('text', None)
    element = ElementTree.SubElement(parent, tag, {k: str(v) for k, v in fields.items()})
    element.text = text
    return element


def _section(
    root: ElementTree.Element, tag: str, items: Sequence[dict[str, Any]]
) -> ElementTree.Element:
    section = _add(root, f'{tag}s', **{f'nb{tag.title()}s': len(items)})
    for item in items:
        _add(section, tag, **item)
    return section


def _with_a_variable(table: Table, problem: Problem) -> Table:
    """Put a constant on the first variable, since a scope may not be empty."""
    if table.variables:
        return table
    first = next(iter(problem.variables.values()))
    return Table(table.name, [first.name], [table.tolist()] * len(first.values))


def _identifiers(names: Sequence[str]) -> list[str]:
    """Give each name a distinct identifier. A name that is one already keeps it."""
    plain = [re.sub(r'^(?=\d)|\W', '_', name, flags=re.ASCII) for name in names]
    kept = {name for name, identifier in zip(names, plain) if name == identifier}
    taken: set[str] = set()
    tries: Counter[str] = Counter()
    for index, (name, base) in enumerate(zip(names, plain.copy())):
        while plain[index] in taken or (plain[index] in kept and plain[index] != name):
            tries[base] += 1
            plain[index] = f'{base}_{tries[base] + 1}'
        taken.add(plain[index])
    return plain


def _apart(names: list[str], taken: set[str], kind: str) -> list[dict[str, str]]:
    """Give name attributes: FRODO's schema lets no agent, variable or constraint share a name."""
    clashes = taken & set(names)
    taken.update(names)
    attributes = []
    for name in names:
        new = name
        while name in clashes and new in taken:
            new = f'{kind}_{new}'
        taken.add(new)
        attributes.append({'name': new} if new == name else {'name': new, 'originalName': name})
    return attributes


def _whole(values: tuple[Value, ...]) -> tuple[Any, ...]:
    if all(type(value) is int and abs(value) < 2**31 for value in values):
        return values
    return tuple(range(len(values)))


def _domain(values: tuple[int, ...]) -> str:
    if len(values) > 2 and values == tuple(range(values[0], values[0] + len(values))):
        return f'{values[0]}..{values[-1]}'
    return _joined(values)


def _joined(values: Iterable[int]) -> str:
    return ' '.join(map(str, values))


def _number(cost: Number) -> str:
    if abs(cost) == math.inf:
        return str(cost).replace('inf', 'infinity')
    return f'{Decimal(str(cost)):f}'  # the schema has no exponents


def _relation(table: Table, domains: list[tuple[int, ...]]) -> dict[str, Any]:
    costs = np.array(table.tolist(), dtype=object)
    default = Counter(costs.flat).most_common(1)[0][0]
    tuples = [
        f'{_number(cost)}: {_joined(domain[i] for domain, i in zip(domains, index))}'
        for index, cost in np.ndenumerate(costs)
        if cost != default or not any(index)  # the schema wants at least one tuple
    ]
    return {
        'arity': len(domains),
        'nbTuples': len(tuples),
        'semantics': 'soft',
        'defaultCost': _number(default),
        'text': '|'.join(tuples),
    }
