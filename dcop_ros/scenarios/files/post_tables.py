"""Tables of posts."""

import math
from collections.abc import Sequence

from dcop_ros.errors import InputError
from dcop_ros.formats.files import PathLike, note
from dcop_ros.maps.geometry import Point
from dcop_ros.scenarios.files.headers import Column
from dcop_ros.scenarios.files.positions import read_positions
from dcop_ros.scenarios.posts import MOST_POSTS, MOST_SLOTS, Post

_NEED, _WORTH = 2, 50.0
_COLUMNS = {
    'need': Column(aliases='sensors|needs'),
    'value': Column(aliases='worth'),
    **{
        f'value{slot}': Column(aliases=f'(worth|slot|(value|worth)slot){slot}')
        for slot in range(1, MOST_SLOTS + 1)
    },
}


def read_posts(
    path: PathLike, slots: int, sensors: Sequence[Point] = (), reach: float = math.inf
) -> tuple[Post, ...]:
    """Read posts, and note each that too few of some `sensors` have within `reach`."""
    rows, posts = read_positions(path, columns=_COLUMNS), dict[str, Post]()
    if len(rows) > MOST_POSTS:
        raise InputError(
            f'it has {len(rows):,} posts, above the limit of {MOST_POSTS:,}', str(path)
        )
    for row in rows:
        for slot in range(slots + 1, MOST_SLOTS + 1):
            if f'value{slot}' in row.extra:
                raise InputError(
                    f'it has a value for slot {slot}, and `slots` is {slots}', row.place
                )
        # A post that has values for some slots alone is worth nothing in the others.
        usual = row.number('value', _WORTH * (row.extra.keys() <= {'need'}))
        worths = tuple(row.number(f'value{slot}', usual) for slot in range(1, slots + 1))
        name, need = (
            f'p{row.name}' if row.name.isdecimal() else row.name,
            row.number('need', _NEED),
        )
        try:
            post = Post(name, row.x, row.y, need, worths).checked()  # type: ignore[arg-type]
        except InputError as error:
            raise InputError(error.cause, row.place) from None
        if posts.setdefault(name, post) is not post:
            raise InputError(f'the name {name!r} is given twice', row.place)
        near = sum(math.dist(sensor, (row.x, row.y)) <= reach for sensor in sensors)
        if sensors and near < post.need:
            note(row.place, f'{name!r} needs {post.need} sensors, and has {near} within `range`')
    return tuple(posts.values())
