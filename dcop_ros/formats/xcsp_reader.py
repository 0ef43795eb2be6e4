"""XCSP 2.1, with the agents, direction and soft functions that FRODO adds to it."""

import ast
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from numpy.typing import ArrayLike

from dcop_ros.errors import InputError, unknown
from dcop_ros.formats.draft import Draft, Options, at, filled, stem, whole_range
from dcop_ros.formats.expressions import Expression, Meter, tabulate
from dcop_ros.formats.expressions.functional import COMPARISONS, call, operand, parse_functional
from dcop_ros.formats.files import note
from dcop_ros.formats.scalars import parse_integer, parse_number, shown
from dcop_ros.formats.xml_tree import Element, parse_xml
from dcop_ros.model.costs import Number, Objective
from dcop_ros.model.global_constraints import AllDifferent
from dcop_ros.model.problem import Problem
from dcop_ros.model.variables import MAX_DOMAIN, Value, check_domain

_LISTS = {
    'agents': 'agent',
    'domains': 'domain',
    'variables': 'variable',
    'relations': 'relation',
    'predicates': 'predicate',
    'functions': 'function',
    'constraints': 'constraint',
}
_SECTIONS = ('probabilities', *_LISTS)
_DESCRIPTIVE = ('name', 'originalName', 'id', 'description', 'arity', 'nbValues', 'nbTuples')
_ATTRIBUTES = {
    'variable': ('domain', 'agent', 'owner', 'type'),
    'relation': ('semantics', 'defaultCost'),
    'function': ('return',),
    'constraint': ('scope', 'reference'),
}
_DIRECTIONS: dict[str | None, Objective | None] = {None: None, 'true': 'max', 'false': 'min'}
_NOTATIONS = ('functional', 'math', 'postfix', 'infix')
_TERM = r'\{\s*([^\s{}]+)\s+([^\s{}]+)\s*\}'
_WEIGHTED_SUM = re.compile(r'\s*\[(?P<terms>[^\]]*)\]\s*<(?P<test>\w+)>\s*(?P<bound>\S+)\s*')


@dataclass(frozen=True)
class _Relation:
    default: Number | None
    entries: dict[tuple[Value, ...], Number]


def read(text: str, source: str, options: Options) -> Problem:
    """Read a problem."""
    root = parse_xml(text, source)
    if root.tag != 'instance':
        raise root.error(f'expected the <instance> of XCSP 2.1, not <{root.tag}>')
    if 'XCSP3' in root.attributes.get('format', ''):
        raise root.error('XCSP3 is not supported; only XCSP 2.1 is')
    sections = list(_sections(root))
    items: dict[str, dict[str, Element]] = {tag: {} for tag in _LISTS.values()}
    presentation = Element('presentation', {}, root.place)
    for section in sections:
        if section.tag == 'presentation':
            presentation = section
        elif section.tag == 'probabilities':
            if section.children('probability'):
                raise section.error('probabilities are not supported')
        else:
            for item in section.children(_LISTS[section.tag]):
                if (other := items[item.tag].setdefault(item.need('name'), item)) is not item:
                    raise item.error(f'{item.need("name")!r} is also declared at {other.place}')
    if not items['variable']:
        raise root.error('it has no <variable> in a section <variables>')
    _note_attributes(items)
    reader = _XcspReader(Draft(_empty_problem(presentation, source, options), source), items)
    for name, element in items['variable'].items():
        with at(element.place):
            reader.variable(name, element)
    for element in items['constraint'].values():
        with at(element.place):
            reader.constraint(_own_name(element), element)
    for section in sections:
        if section.tag == 'constraints':
            with at(section.place):
                reader.overall_costs(section)
    return reader.draft.finish()


def _sections(root: Element) -> Iterator[Element]:
    """Give the sections, also those that an unclosed <presentation> has taken in."""
    for section in root.children('presentation', 'GuiPresentation', *_SECTIONS):
        inner = section.content if section.tag == 'presentation' else []
        for part in section, *(part for part in inner if isinstance(part, Element)):
            if part.tag in _SECTIONS or (part is section and part.tag == 'presentation'):
                yield part
            else:
                note(part.place, f'<{part.tag}> is no part of the problem, and is not used')


def _note_attributes(items: dict[str, dict[str, Element]]) -> None:
    """Note, once for each name, the attributes that might mean something to another solver."""
    for tag, elements in items.items():
        seen = {*_DESCRIPTIVE, *_ATTRIBUTES.get(tag, ())}
        for element in elements.values():
            for name in sorted(element.attributes.keys() - seen):
                seen.add(name)
                note(element.place, f'the attribute {shown(name)} of <{tag}> is not used')


def _own_name(element: Element) -> str:
    """Undo the renaming by which our writer keeps the names of all kinds of thing distinct."""
    return element.attributes.get('originalName') or element.need('name')


def _empty_problem(presentation: Element, source: str, options: Options) -> Problem:
    maximize = presentation.get('maximize')
    if (maximize := maximize and maximize.lower()) not in _DIRECTIONS:
        raise presentation.error(f'maximize is true or false, not {shown(maximize)}')
    if (kind := presentation.attributes.get('type', '')).startswith('Q'):
        raise presentation.error(f'quantified problems ({shown(kind)}) are not supported')
    name = presentation.attributes.get('name', '?')
    objective = options.direction(_DIRECTIONS[maximize], presentation.place)
    return Problem(stem(source) if name == '?' else name, objective)


def _domain(text: str) -> Sequence[Value]:
    pieces: list[Sequence[Value]] = []
    for word in '..'.join(part.strip() for part in text.split('..')).split():
        first, dots, last = word.partition('..')
        ends = map(parse_integer, (first, last))
        pieces.append(whole_range(*ends) if dots else [parse_number(word)])
    if sum(map(len, pieces)) > MAX_DOMAIN:
        raise InputError(f'the domain has more than the limit of {MAX_DOMAIN:,} values')
    if len(pieces) == 1 and isinstance(pieces[0], range):
        return pieces[0]
    check_domain(values := tuple(value for piece in pieces for value in piece))
    return values


class _XcspReader:
    def __init__(self, draft: Draft, items: dict[str, dict[str, Element]]) -> None:
        self.draft = draft
        self.items = items
        self.meter = Meter()
        self.domains: dict[str, Sequence[Value]] = {}
        self.relations: dict[str, _Relation] = {}
        self.references: dict[str, Element] = {}
        for tag in ('relation', 'predicate', 'function'):
            for name, element in items[tag].items():
                if (other := self.references.setdefault(name, element)) is not element:
                    raise element.error(f'{name!r} is also declared at {other.place}')

    def variable(self, name: str, element: Element) -> None:
        if element.attributes.get('type') == 'random':
            raise InputError('random variables are not supported')
        if (domain := element.need('domain')) not in self.items['domain']:
            raise InputError(unknown('domain', domain, list(self.items['domain'])))
        if domain not in self.domains:
            with at(self.items['domain'][domain].place):
                self.domains[domain] = _domain(self.items['domain'][domain].text)
        agent = element.attributes.get('owner') or element.get('agent')
        if agent and self.items['agent'] and agent not in self.items['agent']:
            raise InputError(unknown('agent', agent, list(self.items['agent'])))
        if agent and self.items['agent']:
            agent = _own_name(self.items['agent'][agent])
        self.draft.variable(element.place, name, self.domains[domain], agent=agent)

    def overall_costs(self, section: Element) -> None:
        """Read the constant and the cutoff of XCSP's weighted problems."""
        if constant := parse_number(section.get('initialCost') or '0'):
            self.draft.table(section.place, 'initial cost', (), lambda: constant)
        if (cutoff := parse_number(section.get('maximalCost') or 'inf')) < math.inf:
            if self.draft.problem.objective == 'max' or cutoff == -math.inf:
                raise InputError('maximalCost is read only as a finite limit when minimising')
            self.draft.problem.cutoff = cutoff

    def constraint(self, name: str, element: Element) -> None:
        scope = element.need('scope').split()
        domains = {variable: self.draft.domain(variable) for variable in scope}
        if len(domains) < len(scope):
            raise InputError('its scope names a variable twice')
        reference = element.need('reference')
        parameters = ' '.join(map(_parameter_text, element.children('parameters')))
        if reference.lower() == 'global:alldifferent':
            self.all_different(name, element, scope, parameters)
            return
        if reference.lower() == 'global:weightedsum':
            tree, hard = partial(_weighted_sum, parameters, scope), True
        elif reference.startswith('global:'):
            raise InputError(
                f'{shown(reference)} is not supported; only allDifferent and weightedSum are'
            )
        elif reference not in self.references:
            raise InputError(unknown('reference', reference, list(self.references)))
        elif (target := self.references[reference]).tag == 'relation':
            kinds = (self.items['variable'][variable].need('domain') for variable in scope)
            make = partial(self.table, reference, list(domains.values()))
            self.draft.table(element.place, name, scope, make, share=(reference, *kinds))
            return
        else:
            arguments = [operand(w, domains, 'variable') for w in parameters.split() or scope]
            tree, hard = partial(_applied, target, arguments), target.tag == 'predicate'

        def costs() -> ArrayLike:
            cost = tree()
            if hard:
                cost = ast.IfExp(cost, ast.Constant(0), ast.Constant(self.draft.forbidden))
            return tabulate(Expression([ast.Return(cost)], tuple(scope)), domains, {}, self.meter)

        self.draft.table(element.place, name, scope, costs)

    def all_different(self, name: str, element: Element, scope: list[str], text: str) -> None:
        """Besides variables, its list may hold constants, which the variables must avoid."""
        known = set(scope)
        words = text.replace('[', ' ').replace(']', ' ').split() or scope
        terms = [operand(word, known, 'variable') for word in words]
        variables = tuple(term.id for term in terms if isinstance(term, ast.Name))
        constants = [term.value for term in terms if isinstance(term, ast.Constant)]
        self.draft.constraint(element.place, AllDifferent(name=name, variables=variables))
        if len(taken := set(constants)) < len(constants):
            raise InputError('it lists a constant twice, so it can never hold')

        def avoiding(variable: str) -> ArrayLike:
            return [self.draft.forbidden if x in taken else 0 for x in self.draft.domain(variable)]

        for variable in variables if constants else ():
            make = partial(avoiding, variable)
            self.draft.table(element.place, f'{name} {variable}', [variable], make)

    def table(self, reference: str, domains: list[Sequence[Value]]) -> ArrayLike:
        element = self.references[reference]
        if reference not in self.relations:
            with at(element.place):
                self.relations[reference] = _relation(element, self.draft.forbidden)
        relation = self.relations[reference]
        if (arity := len(next(iter(relation.entries), domains))) != len(domains):
            raise InputError(f'it has {len(domains)} variables, and {reference!r} is for {arity}')
        positions = [{value: i for i, value in enumerate(domain)} for domain in domains]
        # One relation may serve several domains, so it may list values that these lack.
        entries = {
            tuple(map(dict.__getitem__, positions, values)): cost
            for values, cost in relation.entries.items()
            if all(map(dict.__contains__, positions, values))
        }
        shape = list(map(len, domains))
        if relation.default is None and len(entries) < math.prod(shape):
            raise element.error('it leaves tuples out, so it needs a defaultCost')
        return filled(shape, relation.default or 0, entries)


def _parameter_text(element: Element) -> str:
    return ''.join(p if isinstance(p, str) else f' <{p.tag}> ' for p in element.content)


def _relation(element: Element, forbidden: float) -> _Relation:
    semantics = element.need('semantics')
    default: Number | None
    cost: Number | None
    if semantics == 'soft':
        text = element.get('defaultCost')
        default, cost = None if text is None else parse_number(text), None
    elif semantics in ('supports', 'conflicts'):
        default, cost = (forbidden, 0) if semantics == 'supports' else (0, forbidden)
    else:
        raise InputError(unknown('semantics', semantics, ('soft', 'supports', 'conflicts')))
    arity = parse_integer(element.need('arity'), 0)
    entries: dict[tuple[Value, ...], Number] = {}
    for item in filter(str.strip, element.text.split('|')):
        price, colon, words = item.rpartition(':')
        if colon and semantics == 'soft':
            cost = parse_number(price.strip())  # it carries over to the tuples that follow
        elif colon or cost is None:
            verb = 'has a cost, in a hard relation' if colon else 'has no cost before it'
            raise InputError(f'the tuple {shown(item.strip())} {verb}')
        values = tuple(map(parse_number, words.split()))
        if len(values) != arity:
            raise InputError(f'the tuple {shown(item.strip())} does not have {arity} values')
        if entries.setdefault(values, cost) != cost:
            raise InputError(f'the tuple {shown(words.strip())} already costs {entries[values]}')
    return _Relation(default, entries)


def _applied(element: Element, arguments: list[ast.expr]) -> ast.expr:
    """Give a predicate's or function's expression, with `arguments` for its parameters."""
    parts = {child.tag: child for child in element.children('parameters', 'expression')}
    forms = parts['expression'].children(*_NOTATIONS) if 'expression' in parts else []
    functional = next((form for form in forms if form.tag == 'functional'), None)
    if 'parameters' not in parts or functional is None:
        raise element.error('it needs <parameters>, and an <expression> in <functional> notation')
    words = parts['parameters'].text.split()
    formals = words[1::2]
    if len(words) != 2 * len(set(formals)):
        raise parts['parameters'].error('expected a type and a new name for each parameter')
    if len(arguments) != len(formals):
        raise InputError(
            f'it gives {len(arguments)} parameters, and {element.need("name")!r} '
            f'takes {len(formals)}'
        )
    bound = dict(zip(formals, arguments))
    with at(functional.place):
        return parse_functional(
            functional.text, lambda word: bound.get(word) or operand(word, bound, 'parameter')
        )


def _weighted_sum(text: str, scope: list[str]) -> ast.expr:
    found = _WEIGHTED_SUM.fullmatch(text)
    if not found or found['test'] not in COMPARISONS or re.sub(_TERM, '', found['terms']).strip():
        raise InputError('expected parameters such as [ {2 x} {1 y} ] <eq/> 3')
    term = partial(operand, names=set(scope), kind='variable')
    terms: list[ast.expr] = [
        ast.BinOp(term(weight), ast.Mult(), term(variable))
        for weight, variable in re.findall(_TERM, found['terms'])
    ]
    return COMPARISONS[found['test']](call('sum', ast.List(terms)), term(found['bound']))
