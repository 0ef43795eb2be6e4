"""Finding and reading a suite's YAML file. Every mistake shows before the first run."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PurePath

from dcop_ros import generators
from dcop_ros.algorithms import registry
from dcop_ros.bench.measures import check_measure
from dcop_ros.bench.probes import find_probe
from dcop_ros.bench.suite import Case, Ratio, Suite, Variant
from dcop_ros.errors import InputError, unknown
from dcop_ros.formats.strict_yaml import Node, read_yaml

_MAX_CASES = 10_000
_LIMITS = ('instances', 'timeout', 'max_ticks')
_GENERATED = ('parameters', 'grid', 'cases')
_OPTIONAL = ('title', 'source', 'seed', *_LIMITS, 'measures', 'curve', 'ratios', 'paper', 'quick')

Fields = Mapping[str, Node]


def shipped_suites() -> dict[str, Path]:
    """Give the files of the suites that come with the package, by name."""
    root = Path(__file__).resolve().parents[2]
    places = [root, *(prefix / 'share' / 'dcop_ros' for prefix in Path(__file__).parents)]
    for place in places:
        if files := sorted(place.glob('config/suites/*.yaml')):
            return {file.stem: file for file in files}
    return {}


def read_suite(name: str, *, quick: bool = False) -> Suite:
    """Read a shipped suite, or a file, at its full or its quick size."""
    shipped = shipped_suites()
    path = shipped.get(name, Path(name))
    bare = name == path.name and path.suffix not in ('.yaml', '.yml')
    if bare and not path.is_file():
        raise InputError(unknown('suite', name, list(shipped)))
    fields = read_yaml(path).fields(('problems', 'variants'), _OPTIONAL)
    full = _suite(path, fields)
    small = _quick(full, fields)
    return small if quick else full


def _suite(path: Path, fields: Fields) -> Suite:
    source, folder = fields['problems'], None
    if 'files' in source.mapping():
        problems = source.fields(('files',), ('folder',))
        family, cases = '', _file_cases(problems['files'])
        if 'folder' in problems:
            folder = path.parent / problems['folder'].text()
    else:
        problems = source.fields(('family',), _GENERATED)
        family = problems['family'].text()
        with problems['family'].blame():
            generators.find(family)
        cases = _generated_cases(family, problems)
    variants = tuple(
        _variant(label, node, family) for label, node in _entries(fields['variants']).items()
    )
    probed = [name for v in variants if v.probe for name in find_probe(v.probe).measures]
    solved = ('messages', 'cycles', 'nccc', 'cost') if any(v.algorithm for v in variants) else ()
    measures = [*solved, *probed]
    if 'measures' in fields:
        node = fields['measures']
        listed = node.sequence() if node.is_sequence else [node]
        measures = [_measure(item, item.text(), probed) for item in listed]
    texts = {
        k: fields[k].text() for k in ('title', 'source') if k in fields and not fields[k].is_null
    }
    ticks = fields['curve'].sequence() if 'curve' in fields else []
    suite = Suite(
        name=path.stem,
        title=texts.get('title', path.stem),
        source=texts.get('source', '').strip(),
        family=family,
        folder=folder,
        cases=cases,
        variants=variants,
        measures=tuple(dict.fromkeys(measures)),
        instances=10,
        seed=fields['seed'].integer(0) if 'seed' in fields else 0,
        curve=tuple(sorted({tick.integer(0) for tick in ticks})),
    )
    ratios = fields['ratios'].mapping() if 'ratios' in fields else {}
    return replace(
        _limited(suite, fields),
        ratios=tuple(_ratio(label, node, suite, probed) for label, node in ratios.items()),
        paper=_paper(fields['paper'], suite) if 'paper' in fields else {},
    )


def _quick(full: Suite, fields: Fields) -> Suite:
    allowed = (*_LIMITS, 'variants', *(_GENERATED if full.family else ()))
    quick = fields['quick'].fields((), allowed) if 'quick' in fields else {}
    suite = _limited(replace(full, instances=min(3, full.instances)), quick)
    if 'variants' in quick:
        with quick['variants'].blame():
            suite = suite.only(variants=quick['variants'].names())
    if not full.family:
        return suite
    problems = fields['problems'].mapping()
    if 'grid' in quick or 'cases' in quick:
        problems = {key: node for key, node in problems.items() if key == 'parameters'}
    smaller = _settings(quick.get('parameters'))
    shape: Fields = {key: quick[key] for key in ('grid', 'cases') if key in quick}
    cases = _generated_cases(full.family, {**problems, **shape}, smaller)
    if smaller:
        with quick['parameters'].blame():
            generators.find(full.family).settings(smaller)
    known = {case.label: case for case in full.cases}
    if any(known.get(case.label, case) != case for case in cases):
        suite = suite.without_paper()
    return replace(suite, cases=cases)


def _limited(suite: Suite, fields: Fields) -> Suite:
    if 'instances' in fields:
        suite = replace(suite, instances=fields['instances'].integer(1))
    if 'max_ticks' in fields:
        suite = replace(suite, max_ticks=fields['max_ticks'].integer(1))
    if 'timeout' in fields:
        if not (timeout := fields['timeout'].number(0)):
            raise fields['timeout'].error('must be more than 0 seconds')
        suite = replace(suite, timeout=timeout)
    return suite


def _entries(node: Node) -> Fields:
    if not node.mapping():
        raise node.error('it needs at least one entry')
    if '' in node.mapping():
        raise node.error('a label is empty')
    return node.mapping()


def _settings(node: Node | None) -> dict[str, str]:
    return {key: value.text() for key, value in node.mapping().items()} if node else {}


def _file_cases(node: Node) -> tuple[Case, ...]:
    cases = []
    for label, entry in (_entries(node) if node.is_mapping else {'': node}).items():
        pattern = PurePath(entry.text())
        if not pattern.parts or pattern.is_absolute() or '..' in pattern.parts:
            raise entry.error('expected a pattern within the folder, such as "*.yaml"')
        if any('**' in part and part != '**' for part in pattern.parts):
            raise entry.error('** must stand alone between slashes')
        cases.append(Case(label, {}, entry.text()))
    return tuple(cases)


def _generated_cases(
    family: str, fields: Fields, overrides: Mapping[str, str] | None = None
) -> tuple[Case, ...]:
    """Cross the named cases with the grid; its last key changes fastest."""

    def checked(node: Node, settings: dict[str, str]) -> dict[str, str]:
        with node.blame():
            generators.find(family).settings(settings)
        return settings

    common = fields.get('parameters')
    base = {**(checked(common, _settings(common)) if common else {}), **(overrides or {})}
    axes = []
    if 'cases' in fields:
        named = _entries(fields['cases']).items()
        axes.append([(label, checked(node, _settings(node))) for label, node in named])
    for key, node in _entries(fields['grid']).items() if 'grid' in fields else ():
        values = node.names()
        if not values or len(set(values)) < len(values):
            raise node.error('expected a list of different values')
        axes.append([(f'{key}={value}', checked(node, {key: value})) for value in values])
        if math.prod(map(len, axes)) > _MAX_CASES:
            raise node.error(f'the grid has more than {_MAX_CASES:,} cases')
    return tuple(
        Case(
            ' '.join(label for label, _ in point) or family,
            {**base, **{key: value for _, part in point for key, value in part.items()}},
        )
        for point in itertools.product(*axes)
    )


def _variant(label: str, node: Node, family: str) -> Variant:
    """Without `algorithm` or `probe`, the label names the algorithm."""
    fields = node.fields((), ('algorithm', 'probe', 'parameters', 'problem'))
    parameters, problem = _settings(fields.get('parameters')), _settings(fields.get('problem'))
    with node.blame():
        if problem and not family:
            raise InputError('only generated problems can be changed')
        if problem:
            generators.find(family).settings(problem)
        if 'probe' in fields:
            if 'algorithm' in fields:
                raise InputError('give an algorithm or a probe, not both')
            find_probe(fields['probe'].text()).settings(parameters)
            return Variant(label, '', fields['probe'].text(), parameters, problem)
        algorithm = fields['algorithm'].text() if 'algorithm' in fields else label
        registry.find(algorithm).settings(parameters)
    return Variant(label, algorithm, '', parameters, problem)


def _measure(node: Node, name: str, probed: list[str]) -> str:
    with node.blame():
        check_measure(name, probed)
    return name


def _ratio(label: str, node: Node, suite: Suite, probed: list[str]) -> Ratio:
    fields = node.fields(('measure', 'of', 'to'), ('paper',))
    of, to = fields['of'].text(), fields['to'].text()
    with node.blame():
        suite.only(variants=[of, to])
    measure = _measure(fields['measure'], fields['measure'].text(), probed)
    paper = _figures(fields['paper'], suite) if 'paper' in fields else {}
    return Ratio(label, measure, of, to, paper)


def _paper(node: Node, suite: Suite) -> dict[tuple[str, str, str], float]:
    paper: dict[tuple[str, str, str], float] = {}
    for variant, measures in node.fields((), [v.label for v in suite.variants]).items():
        for measure, figures in measures.fields((), suite.recorded).items():
            paper |= {(case, variant, measure): x for case, x in _figures(figures, suite).items()}
    return paper


def _figures(node: Node, suite: Suite) -> dict[str, float]:
    """Read a figure for each case, in order, or for some of them by label."""
    labels = [case.label for case in suite.cases]
    if node.is_mapping:
        entries = node.fields((), labels)
    elif len(node.sequence()) == len(labels):
        entries = dict(zip(labels, node.sequence()))
    else:
        raise node.error(f'expected {len(labels)} figures, one for each case; null leaves one out')
    return {label: entry.number() for label, entry in entries.items() if not entry.is_null}
