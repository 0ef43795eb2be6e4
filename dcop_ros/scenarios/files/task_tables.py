"""Tables of tasks. One with more than a time, a need and a value is read as a list would be."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from dcop_ros.errors import InputError
from dcop_ros.fleet.tasks import MOST_STOPS
from dcop_ros.formats.files import PathLike, note, read_text
from dcop_ros.formats.scalars import DECIMAL
from dcop_ros.formats.strict_yaml import parse_yaml
from dcop_ros.formats.yaml_nodes import Node
from dcop_ros.scenarios.files.headers import SECONDS, Column
from dcop_ros.scenarios.files.positions import Position, parse_positions

_PLAIN = {'time': Column(SECONDS), 'need': Column(), 'value': Column()}
_FURTHER = [(f'x{number}', f'y{number}') for number in range(2, MOST_STOPS + 1)]
TASK_COLUMNS = {
    **_PLAIN,
    'earliest': Column(SECONDS, '(ready|earliest)(time|start)?', may_be_words=True),
    'latest': Column(SECONDS, '(due|latest)(date|time|start)?|deadline', may_be_words=True),
    'work': Column(SECONDS, '(service|work)(time|duration)?', may_be_words=True),
    'skills': Column(aliases='skill', text=True),
    'at': Column(text=True, locates=True),
    'stops': Column(text=True, locates=True),
    'then': Column(text=True),
    **{axis: Column() for pair in _FURTHER for axis in pair},
}
_SOLOMON = re.compile(r'^[ \t]*CUST +NO\.? +XCOORD.*', re.IGNORECASE | re.MULTILINE)
_TWO_WORDS = re.compile(r'\b(CUST|READY|DUE|SERVICE) +(?=NO|TIME|DATE)', re.IGNORECASE)
_BETWEEN = re.compile(r'\s*[;|]\s*')


def read_task_table(path: PathLike) -> list[Position]:
    """Read the rows of a table of tasks, or of a file in Solomon's layout."""
    text, source = read_text(path), str(path)
    if header := _SOLOMON.search(text):
        above = text[: header.start()]
        if above.strip():
            note(source, 'what is above its customers is left out; the scenario gives the robots')
        text = '\n' * above.count('\n') + _TWO_WORDS.sub(r'\1_', header[0]) + text[header.end() :]
    rows = parse_positions(text, source, columns=TASK_COLUMNS)
    for key in 'at', 'stops':
        if both := [row for row in rows if key in row.extra and not math.isnan(row.x)]:
            note(both[0].place, f'`{key}` is not used in a row that has `x` and `y`')
            rows = [
                replace(
                    row,
                    extra={
                        k: cell for k, cell in row.extra.items() if k != key or math.isnan(row.x)
                    },
                )
                for row in rows
            ]
    # In Solomon's layout the depot comes first, and it alone takes no service time.
    works = [row.number('work', 0) for row in rows]
    if re.search(r'(?i)cust[ _.]*no', text) and not works[0] and works[1:] and all(works[1:]):
        note(rows[0].place, 'this row is the depot, and is left out')
        return rows[1:]
    return rows


def is_plain(rows: Sequence[Position]) -> bool:
    """Say whether the rows have nothing but a position, a time, a need and a value."""
    return all(row.extra.keys() <= _PLAIN.keys() for row in rows)


def stops_of(row: Position) -> list[Node]:
    """Give the stops of a row: each the name of a place, or an x and a y."""
    source, node = row.place.rpartition(':')[0], partial(_node, row)

    def stops_in(key: str) -> list[Node]:
        if (cell := row.extra.get(key, '')).startswith('[['):
            try:
                return [
                    node(key, [n.text() for n in stop.sequence()])
                    for stop in parse_yaml(cell, source).sequence()
                ]
            except InputError as error:
                raise node(key, cell).error(error.cause) from None
        stops: list[Node] = []
        for stop in filter(None, _BETWEEN.split(cell)):
            words = re.split(r'[\s,]+', stop.strip('()[] '))
            stops.append(node(key, [*words] if all(map(DECIMAL.fullmatch, words)) else stop))
        return stops

    firsts = [stops for stops in map(stops_in, ('at', 'stops')) if stops]
    if not math.isnan(row.x):
        firsts.append([node('x', [repr(row.x), repr(row.y)])])
    if len(firsts) != 1:
        raise InputError('a task needs either `x` and `y`, or `stops`, or `at`', row.place)
    stops = firsts[0]
    for x, y in _FURTHER:
        if (x in row.extra) != (y in row.extra):
            raise InputError(f'it has only one of {x} and {y}', row.place)
        stops += [node(x, [row.extra[x], row.extra[y]])] if x in row.extra else []
    return stops + stops_in('then')


def skills_of(row: Position) -> list[str]:
    """Give the skills that a row lists."""
    words = re.split('[,;|]', row.extra.get('skills', '').strip('[]'))
    return [skill for word in words if (skill := word.strip('\'" '))]


def as_entry(row: Position, patience: float = math.inf) -> Node:
    """Turn a row into an entry of `tasks`. With no `latest`, it has `patience` from its time."""
    stops, node = stops_of(row), partial(_node, row)
    if (time := row.number('time', 0)) < 0:
        raise InputError('its time must be 0 or more', row.place)
    cells = {key: row.extra[key] for key in ('value', 'work', 'earliest') if key in row.extra}
    cells |= {'name': row.name, 'latest': row.extra.get('latest', repr(time + patience))}
    if time > max(0, row.number('earliest', 0)):
        cells['earliest'] = repr(time)
    if not (need := row.number('need', 1)):
        note(row.place, 'a need of 0 is read as 1')
    fields = {key: node(key, cell) for key, cell in {**cells, 'need': f'{need or 1:g}'}.items()}
    fields['skills'] = node('skills', [node('skills', skill) for skill in skills_of(row)])
    return node('', {**fields, 'stops': node('stops', [*stops])})


def _node(row: Position, key: str, data: 'str | list[Node | str] | dict[str, Node]') -> Node:
    source, _, line = row.place.rpartition(':')
    return Node(data, source, int(line), key, 'quoted')
