"""Tables of where each target was when."""

import re

from dcop_ros.errors import InputError
from dcop_ros.formats.files import PathLike, note, read_text
from dcop_ros.formats.positions import SECONDS, read_positions
from dcop_ros.formats.scalars import DECIMAL

Path = list[tuple[float, float, float]]
"""A target's (time, x, y), in order of time."""

_X_AND_Y = {4: (2, 3), 8: (2, 4)}  # by the number of columns; ETH's and UCY's own files have z too


def read_trajectories(path: PathLike, frame_rate: float) -> dict[str, Path]:
    """Read columns `name`, `x`, `y` and `time` or `frame`; or, without a header, ETH/UCY's.

    Times count from the earliest in the table.
    """
    rows = _without_header(path, frame_rate) or _with_header(path, frame_rate)
    start = min(time for _, _, time, _, _ in rows)
    if start:
        note(str(path), f'its times count from its earliest, {start:g} s')
    paths: dict[str, dict[float, tuple[float, float, float]]] = {}
    for place, name, time, x, y in rows:
        if max(abs(x), abs(y)) > 1e8:
            raise InputError('its position is more than 1e8 m from the origin', place)
        if paths.setdefault(name, {}).setdefault(time, (time - start, x, y))[1:] != (x, y):
            raise InputError(f'{name!r} is at two places at {time:g} s', place)
    return {name: sorted(points.values()) for name, points in paths.items()}


_Row = tuple[str, str, float, float, float]


def _without_header(path: PathLike, frame_rate: float) -> list[_Row]:
    rows: list[_Row] = []
    width = 0
    for line, text in enumerate(read_text(path).splitlines(), start=1):
        words, place = text.split(), f'{path}:{line}'
        if not words or words[0].startswith('#'):
            continue
        numbers = [float(word) for word in words if DECIMAL.fullmatch(word)]
        if not rows and (len(numbers) < len(words) or len(words) < 2):
            return []
        width = width or len(words)
        sound = len(numbers) == len(words) == width and abs(sum(numbers)) < float('inf')
        if not sound or width not in _X_AND_Y:
            cause = 'without a header, each row is `frame id x y`, or `frame id x z y vx vz vy`'
            raise InputError(cause, place)
        x, y = (numbers[column] for column in _X_AND_Y[width])
        rows.append((place, f'{numbers[1]:.15g}', numbers[0] / frame_rate, x, y))
    if rows:
        note(
            str(path),
            f'it has no header; its first column is read as frames at {frame_rate:g} a second',
        )
    return rows


def _with_header(path: PathLike, frame_rate: float) -> list[_Row]:
    rows = []
    for row in read_positions(path, columns={'time': SECONDS, 'frame': None}, repeats=True):
        if len(row.extra.keys() & {'time', 'frame'}) != 1:
            raise InputError('it needs a `time` or a `frame`, and not both', row.place)
        time = row.number('time', 0) + row.number('frame', 0) / frame_rate
        name = re.sub(r'^(\d+)\.0+$', r'\1', row.name)  # as NumPy and pandas save an id
        rows.append((row.place, name, time, row.x, row.y))
    return rows
