"""YAML text to `Node`s, from PyYAML's events, so that no tag ever builds an object."""

import json
import re
from collections.abc import Iterator
from typing import Any

import yaml

from dcop_ros.errors import InputError
from dcop_ros.formats.files import PathLike, read_text
from dcop_ros.formats.scalars import shown
from dcop_ros.formats.yaml_nodes import Node, Style

__all__ = ['Node', 'has_key', 'parse_yaml', 'read_yaml']

MAX_NESTING = 64
"""The most lists and mappings inside one another."""

MAX_ALIASED = 5_000_000
"""The most items and characters that the aliases of a file may stand for, in all."""

_LOADER = getattr(yaml, 'CBaseLoader', yaml.BaseLoader)
_CORE = 'tag:yaml.org,2002:'
_TAGS = {'!', *(_CORE + tag for tag in ('str', 'int', 'float', 'bool', 'null', 'seq', 'map'))}
_STYLES: dict[str, Style] = {'|': 'block', '>': 'block', '"': 'quoted', "'": 'quoted'}
_INDENT = re.compile('^[ \t]+', re.MULTILINE)
_ODD_INDENT = re.compile('^ *\t', re.MULTILINE)
_JSON = re.compile(r'\s*\{\s*"')
_ESCAPE = re.compile(r'\\\\|(\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2})')


def read_yaml(path: PathLike, encoding: str | None = None) -> Node:
    """Read a YAML file, however it was saved."""
    return parse_yaml(read_text(path, encoding), str(path))


def parse_yaml(text: str, source: str) -> Node:
    """Parse one YAML document; refuse duplicate keys, tags, alias bombs and deep nesting."""
    if _LOADER is yaml.BaseLoader:  # without libyaml, a tab may not end a line
        text = '\n'.join(line.rstrip(' \t') for line in text.split('\n'))
    text = text.replace('\xa0', ' ')  # as in text copied from a web page
    if _JSON.match(text):  # JSON escapes a rare character as two halves, which YAML refuses
        text = _ESCAPE.sub(
            lambda found: json.loads(f'"{found[1]}"') if found[1] else found[0], text
        )
    if not (odd := _ODD_INDENT.search(text)):
        return _Composer(text, source).document()
    # YAML forbids indenting with tabs. They are taken where their width makes no difference.
    readings, errors = [], []
    for width in (4, 8, 2):
        try:
            readings.append(_Composer(_with_spaces(text, width), source).document())
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if any(_outline(other) != _outline(readings[0]) for other in readings[1:]):
        line = text.count('\n', 0, odd.start()) + 1
        raise InputError(
            'tabs and spaces are mixed, and the meaning depends on the width of a tab; '
            'indent with spaces',
            f'{source}:{line}',
        )
    return readings[0]


def has_key(text: str, key: str) -> bool:
    """Say whether a text is YAML with this key at its top, even if it has a mistake elsewhere."""
    if not re.search(rf'\b{key}["\']?\s*:', text):
        return False
    try:
        return key in parse_yaml(text, '').mapping()
    except InputError:
        return bool(re.search(rf'^{key}\s*:', text, re.MULTILINE))


def _with_spaces(text: str, width: int) -> str:
    return _INDENT.sub(lambda indent: indent[0].expandtabs(width), text)


def _outline(node: Node) -> Any:
    """Reduce a node to what matters: for text, its words and the order of its indents."""
    if node.is_mapping:
        return {key: _outline(child) for key, child in node.mapping().items()}
    if node.is_sequence:
        return [_outline(child) for child in node.sequence()]
    lines = [line for line in node.text().split('\n') if line.strip()]
    indents = [len(line) - len(line.lstrip()) for line in lines]
    ranks = {indent: rank for rank, indent in enumerate(sorted(set(indents)))}
    return [(ranks[indent], line.strip()) for indent, line in zip(indents, lines)]


class _Composer:
    def __init__(self, text: str, source: str) -> None:
        self.text = text
        self.source = source
        self.events: Iterator[Any] = yaml.parse(text, _LOADER)
        self.anchors: dict[str, tuple[Node, int, int]] = {}  # with its size and height
        self.size = 0
        self.aliased = 0
        self.deepest = 0

    def document(self) -> Node:
        documents = []
        try:
            for event in self.events:
                if isinstance(event, yaml.DocumentStartEvent):
                    node = self.node(next(self.events), '', 0)
                    documents += [] if node.is_null else [node]
                if len(documents) > 1:
                    raise self.error('a second document starts here; a file holds one', event)
        except yaml.MarkedYAMLError as error:
            raise self.syntax_error(error) from None
        except (yaml.YAMLError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            found = yaml.reader.Reader.NON_PRINTABLE.search(self.text)
            line = self.text.count('\n', 0, found.start()) + 1 if found else 1
            cause = (
                f'YAML does not allow the character {found[0]!r}' if found else 'not valid YAML'
            )
            raise InputError(cause, f'{self.source}:{line}') from None
        if not documents:
            raise InputError('it is empty', self.source)
        return documents[0]

    def node(self, event: Any, key: str, depth: int) -> Node:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, key, depth)
        if event.tag is not None and event.tag not in _TAGS:
            raise self.error(f'the tag {shown(event.tag)} is not read; a file is data', event)
        outer, start = self.deepest, self.size
        self.deepest = 0
        self.reach(depth, event)
        self.size += 1
        node = Node('', self.source, event.start_mark.line + 1, key)
        if isinstance(event, yaml.ScalarEvent):
            node.data = event.value
            tagged = event.tag == _CORE + 'str'
            node.style = 'tagged' if tagged else _STYLES.get(event.style or '', 'plain')
            self.size += len(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            node.data = self.items(node, depth + 1)
        else:
            node.data = self.entries(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = (node, self.size - start, self.deepest - depth)
        self.deepest = max(outer, self.deepest)
        return node

    def items(self, parent: Node, depth: int) -> list[Node | str]:
        items: list[Node | str] = []
        line = parent.line - 1
        for event in self.events:
            kind = type(event)
            if kind is yaml.SequenceEndEvent:
                break
            if (
                kind is yaml.ScalarEvent
                and not (event.style or event.anchor or event.tag)
                and event.start_mark.line == line
            ):
                items.append(event.value)
                self.size += 1 + len(event.value) // 8
            else:
                items.append(self.node(event, parent.key, depth))
        return items

    def entries(self, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        for event in self.events:
            if isinstance(event, yaml.MappingEndEvent):
                break
            label = self.node(event, '', depth)
            key = label.text()
            child = self.node(next(self.events), key, depth)
            if key == '<<' and label.style == 'plain':
                for base in child.sequence() if child.is_sequence else [child]:
                    merged |= {k: v for k, v in base.mapping().items() if k not in merged}
                continue
            if key in entries:
                cause = f'duplicate key {shown(key)}; it is also on line {entries[key].line}'
                raise self.error(cause, event)
            if not child.is_sequence:  # a list keeps the line of its bare items
                child.line = label.line
            entries[key] = child
        return merged | entries if merged else entries

    def alias(self, event: Any, key: str, depth: int) -> Node:
        if event.anchor not in self.anchors:
            raise self.error(f'the alias *{event.anchor} has no finished anchor before it', event)
        node, size, height = self.anchors[event.anchor]
        self.reach(depth + height, event)
        self.size += size
        self.aliased += size
        if self.aliased > MAX_ALIASED:
            raise self.error(f'aliases expand past the limit of {MAX_ALIASED:,} items', event)
        return Node(node.data, self.source, event.start_mark.line + 1, key, node.style)

    def reach(self, depth: int, event: Any) -> None:
        if depth > MAX_NESTING:
            raise self.error(f'it is nested deeper than the limit of {MAX_NESTING}', event)
        self.deepest = max(self.deepest, depth)

    def error(self, cause: str, event: Any) -> InputError:
        return InputError(cause, f'{self.source}:{event.start_mark.line + 1}')

    def syntax_error(self, error: yaml.MarkedYAMLError) -> InputError:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = f'not valid YAML: {error.problem}'
        if error.context and error.context_mark and error.context_mark.line + 1 != line:
            cause += f', {error.context} from line {error.context_mark.line + 1}'
        if 'mapping values' in cause or 'cannot start any token' in cause:
            cause += (
                '; check the indentation, and quote text that holds ": " or starts with a sign'
            )
        return InputError(cause, f'{self.source}:{line}')
