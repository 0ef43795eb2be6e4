"""Files that hold one record a line, each a keyword and some numbers."""

import io
from collections.abc import Callable, Mapping

from dcop_ros.errors import InputError, unknown
from dcop_ros.formats.files import note
from dcop_ros.formats.scalars import DECIMAL

Record = tuple[str, Callable[[list[str], str], None]]
"""How a record is written, as in `VARIABLE id [extra]`, and what takes its fields and place."""


def read_records(text: str, source: str, records: Mapping[str, Record], comment: str) -> None:
    """Hand each line to the reader of its keyword. Keywords may be in either case.

    Lines of words above the first record are a title. `comment` is the keyword of comments,
    besides `#`.
    """
    readers = {
        keyword.upper(): (usage, usage.count(' ') - usage.count('['), usage.count(' '), read)
        for keyword, (usage, read) in records.items()
    }
    started = False
    for number, line in enumerate(io.StringIO(text), 1):
        keyword, *fields = line.partition('#')[0].replace(';', ' ').split() or [comment]
        if keyword.lower() == comment:
            continue
        place = f'{source}:{number}'
        try:
            if keyword.upper() not in readers:
                if not started and not (
                    fields and all(map(DECIMAL.fullmatch, fields[1:] or fields))
                ):
                    note(place, 'this line is above the first record, and left out')
                    continue
                raise InputError(unknown('record', keyword[:40], list(records)))
            usage, least, most, read = readers[keyword.upper()]
            if not least <= len(fields) <= most:
                raise InputError(f'expected `{usage}`, but the line has {len(fields) + 1} words')
            started = True
            read(fields, place)
        except InputError as error:
            raise (error if error.place else error.at(place)) from None
