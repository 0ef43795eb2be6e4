"""What the titles of a table's columns mean, as people and other tools spell them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from dcop_ros.errors import InputError, unknown
from dcop_ros.formats.files import note
from dcop_ros.formats.scalars import shown

SECONDS = {
    **dict.fromkeys(('s', 'sec', 'secs', 'second', 'seconds'), 1.0),
    **dict.fromkeys(('ms', 'millisecond', 'milliseconds'), 0.001),
    **dict.fromkeys(('us', '\N{GREEK SMALL LETTER MU}s', 'microseconds'), 1e-6),
    **dict.fromkeys(('ns', 'nanoseconds'), 1e-9),
    **dict.fromkeys(('min', 'mins', 'minute', 'minutes'), 60.0),
    **dict.fromkeys(('h', 'hr', 'hour', 'hours'), 3600.0),
}
LENGTH = re.compile(r'mm|cm|km|ft|feet|in|inch|inches|px|pixels')

_QUALIFIER = r'(location|loc|position|pos|coordinate|coord|m|metres|meters)'
_ROLES = {
    'x': re.compile(rf'{_QUALIFIER}?x{_QUALIFIER}*|easting'),
    'y': re.compile(rf'{_QUALIFIER}?y{_QUALIFIER}*|northing'),
    'name': re.compile(
        r'(name|label)|(mote|sensor|robot|agent|node|task|target|point|post)(id|name)?|id'
    ),
}
# These count only where no column has the role by a spelling above.
_PATH = r'(.*(position|pose|point|translation)|t)'
_OTHER_TOOLS = {
    'x': re.compile(rf'{_PATH}x|x1'),
    'y': re.compile(rf'{_PATH}y|y1'),
    'name': re.compile(
        r'track|(track|object|person|ped|pedestrian|order|job|cust|customer)(id|no)'
    ),
}
_OTHER_UNIT = re.compile(rf'(.*[\s_./])?[xy].*[\s_(\[]({LENGTH.pattern})[)\]]?')
_OTHER_TITLE = re.compile(
    r'(t?z|yaw|theta|heading|angle|time(stamp)?|frame|need|value|v[xyz]|q[xyzw])([_(\[].*)?'
)
_NOT_METRES = re.compile(r'[(\[](?!\s*(m|metres?|meters?)\s*[)\]])|mm$', re.IGNORECASE)
_WITH_UNIT = re.compile(r'(.+?)_*(?:[(\[]_*(.*?)_*[)\]]|(?:/|_in_|_)_*([^\W\d_]+))')
_COUNTS = ('robots', 'agents', 'points', 'pts')


class Column(NamedTuple):
    """A column that a reader uses, besides the name and the position.

    `aliases` is a pattern for its other titles, without their spaces and punctuation. A table
    that has a column which `locates` its rows needs no x and y.
    """

    units: Mapping[str, float] | None = None
    aliases: str = ''
    text: bool = False
    locates: bool = False
    may_be_words: bool = False
    """Whether a column of this title with no number in it is about something else."""


Columns = Mapping[str, Column]


def roles_of(titles: Sequence[str]) -> list[str]:
    """Say of each title whether it is that of `x`, `y` or `name`, or of none of them."""
    words = list(map(_word, titles))
    roles = [next((r for r, usual in _ROLES.items() if usual.fullmatch(w)), '') for w in words]
    for role, spelling in _OTHER_TOOLS.items():
        if role not in roles:
            roles = [r or role * bool(spelling.fullmatch(w)) for r, w in zip(roles, words)]
    return roles


def is_header(titles: Sequence[str], wanted: Columns, *, strict: bool = False) -> bool:
    """Say whether a row heads a table. If `strict`, every title must be a known one."""
    roles = roles_of(titles)
    if strict and not all(r or _OTHER_TITLE.fullmatch(t.lower()) for r, t in zip(roles, titles)):
        return False
    known = [_known(_word(title), wanted) for title in titles]
    located = any(wanted[name].locates for name in known if name)
    # A title above the table may have the word `at` too.
    mostly_known = 2 * sum(map(any, zip(roles, known))) > len(titles)
    return {'x', 'y'} <= set(roles) or (located and mostly_known)


def read_header(titles: list[str], place: str, wanted: Columns | None = None) -> list[str]:
    """Give each column its role, or else its title in lower case."""
    titles = [unicodedata.normalize('NFKC', title) for title in titles]  # full-width brackets
    # `robot` names the rows of a table of robots, but not those of one that wants a robot each.
    roles = roles_of([title * (not _known(_word(title), wanted or {})) for title in titles])
    if roles.count('name') > 1:  # such as `id` beside `name`
        words = [title.lower() for title in titles]
        keep = words.index('name') if 'name' in words else roles.index('name')
        roles = ['' if r == 'name' and i != keep else r for i, r in enumerate(roles)]
    columns = [role or '_'.join(title.lower().split()) for role, title in zip(roles, titles)]
    seen = set()
    for column, title in zip(columns, titles):
        if column in seen:
            raise InputError(f'two columns are both read as {shown(column)}', place)
        if column in ('x', 'y') and _OTHER_UNIT.fullmatch(title[:100].lower()):
            raise InputError(f'positions are in metres, and {shown(title)} is not', place)
        if column in ('x', 'y') and _NOT_METRES.search(title):
            note(place, f'the column {shown(title)} is read as metres')
        seen |= {column} - {''}
    return columns


def stated_unit(title: str) -> str:
    """Give the unit at the end of a title, if it has one."""
    parts = _WITH_UNIT.fullmatch(title[:200])
    if parts and parts[3] in (*SECONDS, *_COUNTS):
        return parts[3]
    return parts[2] or '' if parts else ''


def meaning(title: str, wanted: Columns) -> tuple[str, str]:
    """Give the wanted column that a title stands for, and its unit; nothing if there is none."""
    if parts := _WITH_UNIT.fullmatch(title[:200]):
        name, unit = _known(parts[1], wanted), parts[2] or parts[3] or ''
        # After an underscore, only a known unit is one: `time_limit` is not the time.
        if name and (not parts[3] or unit in (wanted[name].units or _COUNTS)):
            return name, unit
    return _known(title, wanted), ''


def match_columns(
    titles: Iterable[str], wanted: Columns, source: str, exact: bool = False
) -> dict[str, tuple[str, float]]:
    """Give each wanted column's title and the worth of its unit, and note the other columns."""
    found: dict[str, tuple[str, float]] = {}
    meanings = {title: meaning(title, wanted) for title in titles}
    unused = []
    for title in sorted(meanings, key=lambda title: not title.startswith(meanings[title][0])):
        name, unit = meanings[title]
        if name in found and title.startswith(name):
            raise InputError(f'two columns are both read as {shown(name)}', source)
        if not name or name in found:
            unused.append(title)
        elif (units := wanted[name].units) and unit and unit not in units:
            cause = f'the unit of the column {shown(title)} is not known; use {next(iter(units))}'
            raise InputError(cause, source)
        else:
            found[name] = title, units[unit] if units and unit else 1
    for title in unused if exact else ():
        if (name := meanings[title][0]) in found:
            raise InputError(f'two columns are both read as {shown(name)}', source)
        for name in get_close_matches(title, ['name', *wanted], n=1, cutoff=0.78):
            raise InputError(f'unknown column {shown(title)}; did you mean {name!r}?', source)
    if len(unused) > 3:
        note(source, f'the columns {", ".join(map(shown, unused[:12]))} are not used')
    for title in unused if len(unused) <= 3 else ():
        hint = unknown('column', title, ['name', 'x', 'y', *wanted]).partition('; ')[2]
        hint = f'{shown(found[name][0])} is' if (name := meanings[title][0]) else hint
        note(source, f'the column {shown(title)} is not used' + f'; {hint}' * bool(hint))
    return found


def _known(title: str, wanted: Columns) -> str:
    word = re.sub(r'[^\w%]|_', '', title)
    names = (
        name for name, each in wanted.items() if each.aliases and re.fullmatch(each.aliases, word)
    )
    return word if word in wanted else next(names, '')


def _word(title: str) -> str:
    title = unicodedata.normalize('NFKC', title[:100]).lower()
    if parts := _OTHER_UNIT.fullmatch(title):
        title = (parts[1] or '') + title[len(parts[1] or '')]
    return re.sub(r'[(\[].*|[\W_]', '', title)
