"""Tables of sensor, robot or task positions, as editors and spreadsheets save them."""

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from dcop_ros.errors import InputError
from dcop_ros.formats.files import PathLike, note, read_text
from dcop_ros.formats.scalars import parse_number, shown
from dcop_ros.scenarios.files.headers import (
    LENGTH,
    SECONDS,
    Columns,
    is_header,
    match_columns,
    meaning,
    read_header,
    stated_unit,
)

Row = tuple[int, list[str]]
"""A line number and its cells."""

_DELIMITERS = (';', '\t', ',', '|', ' ')
_SHEET_ERROR = re.compile(r'#([A-Z][A-Z/0]+[!?]|N/?[ADV])')
_WITH_COMMA = re.compile(r'[-+\u2212]?\d*,\d+([eE][-+]?\d+)?')
_WITH_POINT = re.compile(r'[-+\u2212]?\d*\.\d+([eE][-+]?\d+)?')
_MAYBE_THOUSANDS = re.compile(r'[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}')
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_COUNTS = ('robots', 'agents', 'points', 'pts')
_SUMMARIES = ('total', 'totals', 'sum', 'mean', 'average')
_JSON = re.compile(r'\s*(\{\s*"[^"]*"\s*:|\[\s*[{\[])')
_HEAD = 50  # the rows among which the table must start


@dataclass(frozen=True)
class Position:
    """One row. `extra` holds its other filled cells by lower-case header, with decimal points.

    `x` and `y` are NaN if another column says where it is.
    """

    name: str
    x: float
    y: float
    place: str = field(default='', compare=False)
    extra: Mapping[str, str] = field(default_factory=dict)

    def number(self, column: str, default: float) -> float:
        """Give the finite number in another column, or `default` where there is none."""
        if column not in self.extra:
            return default
        return _finite(self.extra[column], f'{self.place}: {column}')


def read_positions(
    path: PathLike,
    encoding: str | None = None,
    columns: Columns | None = None,
    *,
    repeats: bool = False,
) -> list[Position]:
    """Read a table with columns `x`, `y` and perhaps `name`, or without header `[name] x y`.

    If the caller lists the other `columns` that it uses, the rest get a note. With `repeats`,
    a name may have many rows, and is empty if there is no such column.
    """
    return parse_positions(read_text(path, encoding), str(path), columns=columns, repeats=repeats)


def refuse_json(text: str, source: str) -> None:
    """Say in one line what would otherwise be a note for each."""
    if _JSON.match(text):
        raise InputError('this is JSON, and a table is needed, such as a CSV file', source)


def parse_positions(
    text: str,
    source: str,
    *,
    columns: Columns | None = None,
    repeats: bool = False,
    exact: bool = False,
) -> list[Position]:
    """Read such a table from text. Rows without a name column are numbered from 1.

    If it must be `exact`, a title that looks like a misspelt one of the `columns` is refused.
    """
    refuse_json(text, source)
    positions, titles = _parse(text, source, columns or {}, repeats)
    if columns is None:
        return positions
    used = []
    for title in titles:
        cells = [position.extra[title] for position in positions if title in position.extra]
        kind = columns.get(meaning(title, columns)[0])
        if (
            cells
            and kind
            and kind.may_be_words
            and not any(c[:1].isdigit() or _is_number(c) for c in cells)
        ):
            note(source, f'the column {shown(title)} holds no numbers, and is not used')
        elif cells:
            used.append(title)
    found = match_columns(used, columns, source, exact)

    def cell(position: Position, name: str, title: str, worth: float) -> str:
        text = position.extra[title]
        if columns[name].text:  # the sign shows that a number has come with its unit
            return text if worth == 1 else f'{position.number(title, 0) * worth:+}'
        return repr(position.number(title, 0) * worth)

    return [
        replace(p, extra={n: cell(p, n, *how) for n, how in found.items() if how[0] in p.extra})
        for p in positions
    ]


def _parse(
    text: str, source: str, wanted: Columns, repeats: bool
) -> tuple[list[Position], list[str]]:
    delimiter, start, header = _layout(text, source, wanted)
    rows = list(_rows(text, delimiter, source, final=True))
    for line, cells in rows:
        if line < start and not cells[0].lower().startswith('sep='):
            note(f'{source}:{line}', f'{shown(" ".join(cells))} is above the table, and left out')
    rows = [row for row in rows if row[0] >= start]
    if header:
        (line, titles), *rows = rows
        columns = read_header(titles, f'{source}:{line}', wanted)
    else:
        columns = ['name', 'x', 'y'][-len(rows[0][1]) :]
        if 'name' in columns:
            _check_first_cells(rows, source)
        note(
            source, f'it has no header, so its columns are read as {", ".join(columns[:-1])} and y'
        )
    rows = _without_units_and_totals(rows, columns, source)
    if not rows:
        raise InputError('the table has a header but no rows', source)
    kinds = [wanted.get(meaning(column, wanted)[0]) for column in columns]
    numeric = [c != 'name' and not (kind and kind.text) for c, kind in zip(columns, kinds)]
    _settle_decimals(rows, numeric, delimiter, source)
    locating = [column for column, kind in zip(columns, kinds) if kind and kind.locates]
    for index, column in enumerate(columns):
        cells = [row[index] for _, row in rows if index < len(row)]
        if not column and any(cells) and not _counts_up(cells):  # pandas saves its index so
            note(source, f'column {index + 1} has no header, and is not used')
    positions: dict[object, Position] = {}
    for line, cells in rows:
        place = f'{source}:{line}'
        if len(cells) > len(columns) or (delimiter == ' ' and len(cells) < len(columns)):
            hint = '; a decimal comma needs semicolons between cells' * (delimiter == ',')
            raise InputError(f'it has {len(cells)} cells for {len(columns)} columns{hint}', place)
        named = {column: cell for column, cell in zip(columns, cells) if column and cell}
        by_name = not named.keys() & {'x', 'y'} and named.keys() & locating
        if locating and not by_name and not {'x', 'y'} <= set(columns):
            raise InputError(f'its `{locating[0]}` is missing', place)
        for column in ('name',) if by_name else ('name', 'x', 'y'):
            if column in columns and column not in named:
                raise InputError(f'its {column} is missing', place)
        if _SHEET_ERROR.fullmatch(named.get('name', '')):
            raise InputError(f"its name is a spreadsheet's error, {named['name']}", place)
        name = named.pop('name', '' if repeats else str(len(positions) + 1))
        if name in positions:
            raise InputError(f'the name {name!r} is also at {positions[name].place}', place)
        x, y = (math.nan if by_name else _finite(named.pop(k), f'{place}: {k}') for k in 'xy')
        positions[line if repeats else name] = Position(name, x, y, place, named)
    return list(positions.values()), columns


def _check_first_cells(rows: list[Row], source: str) -> None:
    """Three numbers in a row may be `name x y`, but also `x y yaw` or `x y z`."""
    firsts = [cells[0] for _, cells in rows]
    if not all(map(_is_number, firsts)):
        return
    place = f'{source}:{rows[0][0]}'
    if len(set(firsts)) < len(firsts) or not all(first.isdecimal() for first in firsts):
        cause = 'three numbers could be `name x y` or `x y yaw`; add a header that says which'
        raise InputError(cause, place)


def _counts_up(cells: list[str]) -> bool:
    return len(cells) > 1 and any(
        cells == [str(first + step) for step in range(len(cells))] for first in (0, 1)
    )


def _rows(text: str, delimiter: str, source: str, *, final: bool = False) -> Iterator[Row]:
    """Give the rows that hold anything, without their trailing empty cells.

    Only the `final` reading, whose delimiter is settled, says what it leaves out.
    """
    if delimiter == ' ':
        numbered: Iterator[Row] = enumerate(map(_words, io.StringIO(text)), 1)
    else:
        numbered = _records(text, delimiter, source, final)
    for line, raw in numbered:
        cells = [cell.strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not is_comment(cells, delimiter):
            yield line, cells
        elif final and _may_be_data(cells, delimiter):
            note(f'{source}:{line}', f'{shown(cells[0])} begins a comment, so its row is left out')


def _may_be_data(comment: list[str], delimiter: str) -> bool:
    """A name may begin with `#`, and a row that names places has no number."""
    if not (comment[1:] and re.match(r'#\S', comment[0])):
        return False
    return any(map(_is_number, comment)) or (delimiter != ' ' and ' ' not in comment[0])


def _words(line: str) -> list[str]:
    """Split a row at its spaces, up to a comment that follows a number."""
    words = [quoted + bare for quoted, bare in _WORD.findall(line)]
    end = words.index('#') if '#' in words else 0
    return words[:end] if end > 1 and _is_number(words[end - 1]) else words


def _records(text: str, delimiter: str, source: str, final: bool) -> Iterator[Row]:
    lines = [*io.StringIO(text), '\n']  # only an open quote takes the extra line into its cell
    reader, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if final and cells and reader.line_num == len(lines) > start + 1:
                raise InputError('a quotation mark is never closed', f'{source}:{start}')
            yield min(reader.line_num, len(lines) - 1), cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f'not a valid table: {error}', source) from None


def is_comment(cells: list[str], delimiter: str) -> bool:
    """Tell a comment from a name (`#1`), an error (`#N/A`) and NumPy's header (`# x y`).

    Such a header loses its `#`.
    """
    if not cells[0].startswith('#') or (re.fullmatch(r'#\d+', cells[0]) and len(cells) > 2):
        return False
    if _SHEET_ERROR.fullmatch(cells[0]) and any(map(_is_number, cells)):
        return False
    bare = [cells[0].lstrip('# '), *cells[1:]]
    if delimiter == ' ':
        bare = list(filter(None, bare))
    if is_header(bare, {}, strict=delimiter == ' '):
        cells[:] = bare
        return False
    return True


def _layout(text: str, source: str, wanted: Columns) -> tuple[str, int, bool]:
    """Find the delimiter, the table's first line, and whether that is a header."""
    heads = {}
    for delimiter in _DELIMITERS:
        with suppress(InputError):
            heads[delimiter] = [r for r, _ in zip(_rows(text, delimiter, source), range(_HEAD))]
    found, named = [], []
    for delimiter, rows in heads.items():
        for line, cells in rows:
            if is_header(cells, {}):
                found.append((line, delimiter))
            elif is_header(cells, wanted):
                named.append((line, -len(cells), delimiter))
            elif len(cells) > 1 and all(map(_is_number, cells[-2:])):
                break
    if found:  # a title may speak of x and y too; the header is the last such line
        line, delimiter = max(found, key=lambda header: header[0])
        return delimiter, line, True
    if named:
        line, _, delimiter = min(named, key=lambda header: header[:2])
        return delimiter, line, True
    for delimiter, rows in heads.items():
        for index, (line, cells) in enumerate(rows):
            if len(cells) > 1 and all(map(_is_number, cells[-2:])):
                if delimiter == ',' and any(' ' in cell for cell in cells[-2:]):
                    break
                if len(cells) > 3 or (index and len(rows[index - 1][1]) == len(cells)):
                    raise InputError(
                        'it is not clear which columns hold the position; head them name, x and y',
                        f'{source}:{rows[max(index - 1, 0)][0]}',
                    )
                return delimiter, line, False
    raise InputError('no table with columns x and y, or rows of `name x y`, was found', source)


def _without_units_and_totals(rows: list[Row], columns: list[str], source: str) -> list[Row]:
    first = dict(zip(columns, rows[0][1])) if rows else {}
    lengths = [first.get(axis, '').strip('()[]').lower() for axis in 'xy']
    for unit in filter(LENGTH.fullmatch, lengths):
        raise InputError(f'positions are in metres, not {unit}', f'{source}:{rows[0][0]}')
    units = {cell.strip('()[]-').lower() for cell in first.values()}
    if all(unit in ('m', '-') for unit in lengths) or (
        'x' not in columns and first and units <= {'', *SECONDS}
    ):
        for index, (column, cell) in enumerate(zip(columns, rows[0][1])):
            unit = cell.strip('()[]-').lower()
            if unit and column not in ('', 'name', 'x', 'y') and not stated_unit(column):
                columns[index] = f'{column}_({unit})'
            elif (
                unit in SECONDS
                and SECONDS.get(stated_unit(column), SECONDS[unit]) != SECONDS[unit]
            ):
                cause = f'the column {shown(column)} has a second unit here, {unit}'
                raise InputError(cause, f'{source}:{rows[0][0]}')
        rows = rows[1:]
    while len(rows) > 1 and (label := _summary(rows[-1][1], columns)):
        note(f'{source}:{rows[-1][0]}', f'the row {label!r} is a summary, and is left out')
        rows = rows[:-1]
    return rows


def _summary(cells: list[str], columns: list[str]) -> str:
    """Give the label of a row of totals, which stands first or in place of a name."""
    labels = cells[0], dict(zip(columns, cells)).get('name', '')
    return next((label for label in labels if label.lower().rstrip(':') in _SUMMARIES), '')


def _is_number(cell: str) -> bool:
    try:
        parse_number(cell.replace(',', '.'))
    except InputError:
        return False
    return True


def _settle_decimals(rows: list[Row], numeric: list[bool], delimiter: str, source: str) -> None:
    """Turn decimal commas into points, unless a separator could be one of thousands."""
    cells = [
        (line, row, index)
        for line, row in rows
        for index in range(min(len(row), len(numeric)))
        if numeric[index]
    ]
    commas = [cell for cell in cells if _WITH_COMMA.fullmatch(cell[1][cell[2]])]
    points = [cell for cell in cells if _WITH_POINT.fullmatch(cell[1][cell[2]])]
    for marked, rivals in (commas, points or delimiter != ';'), (points, commas):
        if marked and rivals and all(_MAYBE_THOUSANDS.fullmatch(row[i]) for _, row, i in marked):
            line, row, index = marked[0]
            raise InputError(
                f'the separator in {row[index]!r} could mark decimals or thousands; '
                'write decimal points throughout, and no separator of thousands',
                f'{source}:{line}',
            )
    if delimiter == ';' and all(_MAYBE_THOUSANDS.fullmatch(row[i]) for _, row, i in points):
        for line, row, index in points[:1]:  # semicolons often go with points between thousands
            note(f'{source}:{line}', f'the point in {row[index]!r} is read as a decimal point')
    for _, row, index in commas:
        row[index] = row[index].replace(',', '.')


def _finite(cell: str, place: str) -> float:
    try:
        number = float(parse_number(cell))
    except InputError as error:
        raise error.at(place) from None
    if math.isinf(number):
        raise InputError(f'expected a finite number, not {shown(cell)}', place)
    return number
