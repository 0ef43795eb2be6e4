"""Our problem file, which is pyDcop's YAML with additions. docs/problem-file.md describes it."""

import difflib
import re
from collections.abc import Iterable, Sequence
from typing import Any, cast

from dcop_ros.errors import InputError, unknown
from dcop_ros.formats.draft import Draft, Options, stem, whole_range
from dcop_ros.formats.files import note
from dcop_ros.formats.scalars import parse_integer, shown
from dcop_ros.formats.strict_yaml import Node, parse_yaml
from dcop_ros.formats.yaml_constraints import ConstraintReader, ValueLookup
from dcop_ros.model.costs import Objective
from dcop_ros.model.problem import Problem
from dcop_ros.model.variables import Value, check_domain

VERSION = 1
"""The newest version of the format that this release reads, and the one that it writes."""

RANGE = re.compile(r'\s*([-+]?[0-9]+)\s*\.\.\s*([-+]?[0-9]+)\s*')

_SETTINGS = ('version', 'name', 'description', 'objective', 'cutoff')
_SECTIONS = ('domains', 'variables', 'external_variables', 'constraints', 'budgets')
_PLACEMENT = ('agents', 'distribution', 'distribution_hints', 'routes', 'hosting_costs')
_OTHER_FILES = {
    'image': 'a map; give it to `dcop run MISSION --set map=FILE`',
    'mission': 'a scenario; give it to `dcop run`',
    'variants': 'a suite; give it to `dcop bench`',
    '/**': "an agent's ROS parameters; its bundle has the problem in problem.yaml",
}
_HOW_TO_ASSIGN = 'a variable gets its agent from `agent:`, `must_host` or `distribution`'
_OF_A_DISTRIBUTION = ('inputs', 'cost', 'communication_cost', 'hosting_cost', 'status', 'duration')
_OF_A_VARIABLE = ('agent', 'initial_value', 'priority', 'cost_function', 'noise_level')


def read(files: Sequence[tuple[str, str]], options: Options) -> Problem:
    """Read the problem that some files, each a text and its name, make together."""
    tops = [_top_level(parse_yaml(text, source)) for text, source in files]
    source = files[0][1]
    draft = Draft(_empty_problem(tops, source, options), source)
    sections = {key: _merged(tops, key) for key in _SECTIONS}
    if not any('variables' in top for top in tops):
        raise InputError("the key 'variables' is missing", source)
    domains = {name: _declared_domain(node) for name, node in sections['domains'].items()}
    reader = ConstraintReader(draft)
    hosts = _hosts(tops, sections)
    ignored = _ignored_keys(sections['variables'].values())
    for name, node in sections['variables'].items():
        fields = node.fields(('domain',), _OF_A_VARIABLE + ignored)
        _variable(name, node.place, fields, domains, hosts.get(name), reader)
    for name, node in sections['external_variables'].items():
        fields = node.fields(('domain', 'initial_value'))
        if name in draft.domains:
            raise node.error('it is both a variable and an external variable')
        domain = reader.domains[name] = _domain_of(fields['domain'], domains)
        reader.constants[name] = domain.member(fields['initial_value'])

    for name, node in sections['variables'].items():
        if 'cost_function' in node.mapping():
            reader.unary_cost(name, node.mapping()['cost_function'], sections['constraints'])
    for name, node in sections['constraints'].items():
        reader.constraint(name, node)
    for name, node in sections['budgets'].items():
        reader.budget(name, node)
    problem = draft.finish()
    for top in tops:
        _note_placement(top, problem.agents)
    return problem


def _top_level(root: Node) -> dict[str, Node]:
    # The version goes first: a newer file may well have keys that this release does not know.
    if (node := root.mapping().get('version')) and (version := node.integer(1)) > VERSION:
        raise node.error(
            f'the file is of version {version} and this release reads up to {VERSION}; '
            'upgrade dcop_ros'
        )
    for key, kind in _OTHER_FILES.items():
        if key in root.mapping() and 'variables' not in root.mapping():
            raise root.error(f'it is no problem but {kind}')
    figures = _OF_A_DISTRIBUTION if 'distribution' in root.mapping() else ()
    return root.fields((), _SETTINGS + _SECTIONS + _PLACEMENT + figures)


def _empty_problem(tops: list[dict[str, Node]], source: str, options: Options) -> Problem:
    first = {key: node for top in reversed(tops) for key, node in top.items()}
    texts = {key: node for key, node in first.items() if not node.is_null}
    for top in tops:
        for key in ('objective', 'cutoff'):
            if key in top and top[key].text().lower() != first[key].text().lower():
                raise top[key].error(f'it differs from the one at {first[key].place}')
    stated, place = None, source
    if node := first.get('objective'):
        word = re.sub('imi[sz]e$', '', node.text().strip().lower())
        stated = word if word in ('min', 'max') else node.choice(('min', 'max'))
        place = node.place
    return Problem(
        texts['name'].text() if 'name' in texts else stem(source),
        options.direction(cast('Objective | None', stated), place),
        description=texts['description'].text() if 'description' in texts else '',
        cutoff=first['cutoff'].number() if 'cutoff' in first else None,
    )


def _merged(tops: list[dict[str, Node]], section: str) -> dict[str, Node]:
    merged: dict[str, Node] = {}
    for top in tops:
        for name, node in top[section].mapping().items() if section in top else ():
            if name in merged and not (
                section == 'domains' and node.native() == merged[name].native()
            ):
                raise node.error(f'it is also declared at {merged[name].place}')
            merged[name] = node
    return merged


def _declared_domain(node: Node) -> ValueLookup:
    if node.is_mapping:
        fields = node.fields(('values',), ('type', 'initial_value'))
        if 'initial_value' in fields:
            note(fields['initial_value'].place, 'initial_value is used only on a variable')
        node = fields['values']
    items = node.sequence() if node.is_sequence or node.is_null else [node]
    with node.blame():
        only = items[0].data if len(items) == 1 and items[0].style != 'tagged' else None
        if isinstance(only, str) and (ends := RANGE.fullmatch(only)):
            return ValueLookup(whole_range(parse_integer(ends[1]), parse_integer(ends[2])))
        if isinstance(only, str) and items[0].style == 'plain' and re.search(r'\d ?\.\.', only):
            raise InputError('a range runs between two whole numbers, as in [1 .. 10]')
        values: tuple[Value, ...] = tuple(item.value() for item in node.sequence())
        check_domain(values)
    return ValueLookup(values)


def _domain_of(node: Node, domains: dict[str, ValueLookup]) -> ValueLookup:
    if node.is_sequence:
        return _declared_domain(node)
    if node.text() not in domains:
        raise node.error(unknown('domain', node.text(), list(domains)))
    return domains[node.text()]


def _hosts(tops: list[dict[str, Node]], sections: dict[str, dict[str, Node]]) -> dict[str, str]:
    """Give the agent of each variable that pyDcop's `must_host` or `distribution` places."""
    hosts: dict[str, str] = {}
    known = {*sections['variables'], *sections['external_variables'], *sections['constraints']}
    for top in tops:
        hints = {}
        if 'distribution_hints' in top:
            hints = top['distribution_hints'].fields((), ('must_host', 'host_with'))
        if 'host_with' in hints:
            note(hints['host_with'].place, f'host_with is not used; {_HOW_TO_ASSIGN}')
        lists = filter(None, (hints.get('must_host'), top.get('distribution')))
        for agent, node in (entry for each in lists for entry in each.mapping().items()):
            for name in node.names():
                if name not in known:
                    raise node.error(unknown('variable', name, list(sections['variables'])))
                if hosts.setdefault(name, agent) != agent:
                    raise node.error(f'{name!r} is already hosted by {hosts[name]!r}')
    return hosts


def _note_placement(top: dict[str, Node], agents: list[str]) -> None:
    """Note what only steers pyDcop's placement, unless it just lists the problem's own agents."""
    unused = [key for key in ('agents', 'routes', 'hosting_costs') if key in top]
    unused = [key for key in unused if top[key].data and not top[key].is_null]
    if 'agents' in unused:
        listed = top['agents'].native()
        if isinstance(listed, dict) and not any(listed.values()):
            listed = list(listed)
        if isinstance(listed, list) and set(map(str, listed)) <= set(agents):
            unused.remove('agents')
    if unused:
        cause = f"not used, since only pyDcop's placement reads it: {', '.join(unused)}"
        note(top[unused[0]].place, f'{cause}; {_HOW_TO_ASSIGN}')
    if figures := [key for key in _OF_A_DISTRIBUTION if key in top]:
        note(top[figures[0]].place, f'beside a distribution, not used: {", ".join(figures)}')


def _ignored_keys(variables: Iterable[Node]) -> tuple[str, ...]:
    """Note the keys of a user's own, which pyDcop allows. One that is like ours is a mistake."""
    ours = ('domain', *_OF_A_VARIABLE)
    firsts: dict[str, Node] = {}
    for variable in variables:
        for key, node in variable.mapping().items():
            firsts.setdefault(key, node)
    if 'noise_level' in firsts:
        note(firsts['noise_level'].place, 'noise_level only breaks ties, and is ignored')
    ignored = []
    for key, node in list(firsts.items())[:100]:
        word = key.lower().partition(':')[0]
        part = len(word) > 3 and any(word.removesuffix('s') in our for our in ours)
        if not part and not difflib.get_close_matches(word, ours, cutoff=0.7):
            note(node.place, f'the key {shown(key)} of a variable is ignored')
            ignored.append(key)
    return tuple(ignored)


def _variable(
    name: str,
    place: str,
    fields: dict[str, Node],
    domains: dict[str, ValueLookup],
    host: str | None,
    reader: ConstraintReader,
) -> None:
    domain = reader.domains[name] = _domain_of(fields['domain'], domains)
    details: dict[str, Any] = {'agent': host}
    if 'agent' in fields and not fields['agent'].is_null:
        details['agent'] = fields['agent'].text()
        if host not in (None, details['agent']):
            raise fields['agent'].error(f'must_host gives this variable to {host!r}')
    if (initial := fields.get('initial_value')) and not initial.is_null:
        try:
            details['initial'] = domain.member(initial)
        except InputError as error:
            if initial.value():
                raise
            note(error.place, f'{error.cause}, and is not used')  # pyDcop does not check a 0
    if 'priority' in fields:
        details['priority'] = fields['priority'].integer()
    reader.draft.variable(place, name, domain.values, **details)
