"""Problems to and from files. Loading never runs a file's code."""

import gc
import itertools
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, cast

from dcop_ros.errors import InputError, check_type, unknown
from dcop_ros.formats.files import PathLike, note, read_text, unpacked_name, write_file

if TYPE_CHECKING:
    from dcop_ros.model.costs import Objective
    from dcop_ros.model.problem import Problem

__all__ = ['dump', 'load', 'parse', 'save']

# A module is imported when its format is asked for, so that `dcop --help` stays quick.
READERS = {
    'yaml': 'yaml_reader',
    'xcsp': 'xcsp_reader',
    'usc': 'usc',
    'wcsp': 'wcsp',
    'cfn': 'cfn',
    'dimacs': 'dimacs',
}
WRITERS = {'yaml': 'yaml_writer', 'xcsp': 'xcsp_writer', 'wcsp': 'wcsp'}
_OTHER_NAMES = {
    'col': 'dimacs',
    'frodo': 'xcsp',
    'json': 'yaml',
    'pydcop': 'yaml',
    'toulbar2': 'wcsp',
    'xml': 'xcsp',
    'yml': 'yaml',
}
# The first line that looks like one of these names the format.
_SIGNS = re.compile(
    r'^\s*(?:(?P<xcsp><[?!a-z])'
    r'|(?P<usc>(?:AGENT|VARIABLE)\s+\d+(?:\s|$))'
    r'|(?P<dimacs>p\s+[a-z]+\s+\d+\s+\d|e\s+\d+\s+\d)'
    r'|(?P<wcsp>[^\s#]*[^\s:](?:\s+\d+){3}\s+[\d.e+]+\s*$)'
    r'|(?P<yaml>---|\{|["\']?(?:name|objective|version|description|domains|variables|agents'
    r'|constraints|routes|distribution)["\']?\s*:))',
    re.IGNORECASE,
)
_CFN = re.compile(r'mustbe["\s:]+[<>]')
# These may run over several lines, from the start of the file.
_COMMENTS = r'(?:\s|#[^\n]*\n)*'
_SHORT_CFN = re.compile(rf'{_COMMENTS}[{{\[]{_COMMENTS}[{{\[]\s*[^\s,]+[\s,]+"?[<>]')
_WCSP = re.compile(rf'{_COMMENTS}[^\s#]*[^\s:](?:\s+\d+){{5}}')


def load(
    paths: PathLike | Iterable[PathLike],
    *,
    format: str | None = None,
    objective: 'Objective | None' = None,
    colours: int | None = None,
    encoding: str | None = None,
) -> 'Problem':
    """Read a problem from a file, or from several YAML files that make one together.

    The format (`yaml`, `xcsp`, `usc`, `wcsp`, `cfn`, `dimacs`) is recognised from the content
    unless it is given. `objective` and `colours` supply what a format leaves out. `encoding` is
    for a file that is in neither Unicode nor Windows-1252.
    """
    several = isinstance(paths, Iterable) and not isinstance(paths, str | bytes)
    paths = list(cast(Iterable[PathLike], paths if several else [paths]))
    for path in paths:
        _check_path(path)
    check_type(encoding, str | None, 'the name of an encoding', 'encoding')
    files = [(read_text(path, encoding), str(path)) for path in paths]
    return _read(files, format, objective, colours)


def parse(
    text: str,
    *,
    format: str | None = None,
    objective: 'Objective | None' = None,
    colours: int | None = None,
    source: str = 'problem',
) -> 'Problem':
    """Read a problem from text, as `load` does from a file. Messages call it `source`."""
    return _read([(text, source)], format, objective, colours)


def dump(problem: 'Problem', *, format: str = 'yaml') -> str:
    """Give a problem as text. What the format cannot hold is logged, or refused if it matters."""
    format = _named(format, WRITERS)
    losses: list[str] = []
    text: str = import_module(f'{__name__}.{WRITERS[format]}').write(problem, losses)
    for loss in losses:
        note(format, loss)
    return text


def save(problem: 'Problem', path: PathLike, *, format: str | None = None) -> None:
    """Write a problem, whole or not at all: as `format`, or by the extension, or else as YAML."""
    from dcop_ros.model.problem import Problem

    check_type(problem, Problem, 'a Problem, as in save(problem, path)', 'problem')
    _check_path(path)
    write_file(
        os.fsdecode(path), dump(problem, format=format or _by_extension(str(path)) or 'yaml')
    )


def _check_path(path: object) -> None:
    check_type(path, str | bytes | os.PathLike, 'the path of a file', 'path')


def _read(
    files: list[tuple[str, str]],
    format: str | None,
    objective: 'Objective | None',
    colours: int | None,
) -> 'Problem':
    from dcop_ros.formats.draft import Options

    if not files:
        raise InputError('no problem file was given')
    if objective not in (None, 'min', 'max'):
        raise InputError(unknown('objective', objective, ('min', 'max')))
    for text, source in files:
        if not text or text.isspace():
            raise InputError('it is empty', source)
        kind = _named(format, READERS) if format else _recognise(text, source)
        if kind != 'yaml' and len(files) > 1:
            raise InputError(
                f'it is {kind}; only YAML files can make one problem together', source
            )
        if kind != 'dimacs' and colours is not None:
            raise InputError(f'it is {kind}; the number of colours is for DIMACS graphs', source)
    reader = import_module(f'{__name__}.{READERS[kind]}')
    arguments = (files,) if kind == 'yaml' else files[0]
    with _collector_paused():
        problem: Problem = reader.read(*arguments, Options(objective, colours))
    return problem


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Keep loading linear: the cycle collector would walk the growing tree again and again."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def _named(format: str, modules: dict[str, str]) -> str:
    check_type(format, str, 'the name of a format', 'format')
    name = _OTHER_NAMES.get(format.lower(), format.lower())
    if name in READERS and name not in modules:
        raise InputError(f'{name} is read but not written; choose from {", ".join(modules)}')
    if name not in modules:
        raise InputError(unknown('format', format, list(modules)))
    return name


def _by_extension(source: str) -> str | None:
    extension = os.path.splitext(unpacked_name(source).lower())[1][1:]
    return extension if extension in READERS else _OTHER_NAMES.get(extension)


def _recognise(text: str, source: str) -> str:
    head = text[:100_000]
    if _CFN.search(text) or _SHORT_CFN.match(head):
        return 'cfn'
    lines = (line[:300] for line in text[:1_000_000].split('\n'))
    signs = (_SIGNS.match(line) for line in lines if not line.lstrip().startswith('#'))
    kinds = [str(sign.lastgroup) for sign in itertools.islice(filter(None, signs), 100)]
    if kinds:  # a word and four numbers may be a comment of another format, so wcsp goes last
        return next((kind for kind in kinds if kind != 'wcsp'), 'wcsp')
    if kind := 'wcsp' if _WCSP.match(head) else _by_extension(source):
        return kind
    raise InputError(
        f'its format is not recognised; give --format, one of {", ".join(READERS)}', source
    )
