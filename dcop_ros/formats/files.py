"""The one place where files become text, and text becomes files."""

import bz2
import codecs
import gzip
import io
import logging
import lzma
import os
import re
import stat
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from dcop_ros.errors import InputError

PathLike = str | os.PathLike[str]

MAX_FILE = 200_000_000
"""The most bytes in a file, after decompression."""

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, 'utf-32'),
    (codecs.BOM_UTF32_BE, 'utf-32'),
    (codecs.BOM_UTF16_LE, 'utf-16'),
    (codecs.BOM_UTF16_BE, 'utf-16'),
    (codecs.BOM_UTF8, 'utf-8'),
)
_ARCHIVES = {
    b'PK\x03\x04': 'a zip archive or a spreadsheet',
    b'\xd0\xcf\x11\xe0': 'an Office document',
}
# For each suffix: the name, how such a file begins, and how it is opened and made.
_PACKERS: dict[str, tuple[str, bytes, Callable[[io.BytesIO], Any], Callable[[bytes], bytes]]] = {
    '.gz': ('gzip', rb'\x1f\x8b', gzip.open, partial(gzip.compress, compresslevel=6, mtime=0)),
    '.xz': ('xz', rb'\xfd7zXZ', lzma.open, lzma.compress),
    '.bz2': ('bzip2', rb'BZh[1-9]1AY', bz2.open, bz2.compress),
}
_CODE_FENCE = re.compile(r'(\s*)```\w*')
_XML_DECLARATION = re.compile(rb'\s*<\?xml[^>]*encoding\s*=\s*["\']([\w.-]+)')


def note(place: str, text: str) -> None:
    """Tell the user something that is no mistake. It reaches standard error by default."""
    logging.getLogger('dcop_ros.formats').warning('%s: note: %s', place, text)


@contextmanager
def without_notes() -> Iterator[None]:
    """Read files in silence, where another process or a later reading gives their notes."""
    logger = logging.getLogger('dcop_ros.formats')
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


def read_head(path: PathLike) -> tuple[bytes, str]:
    """Give the start of a file, also as text, to tell its kind. A pipe is left unread."""
    data, text = b'', ''
    with suppress(InputError), without_notes():
        if os.path.isfile(path):
            data = read_bytes(path)
            text = decode(data if len(data) < 1 << 20 else data[: 1 << 16], str(path))
    return data[: 1 << 16], text


def read_bytes(path: PathLike) -> bytes:
    """Read a file of at most `MAX_FILE` bytes, and unpack it if it is compressed."""
    try:
        with open(path, 'rb') as file:
            if os.fstat(file.fileno()).st_size > MAX_FILE:
                raise _too_large()
            data = _read_within_limit(file)
        return _unpacked(data)
    except InputError as error:
        raise error.at(str(path)) from None
    except (OSError, ValueError) as error:
        raise InputError(f'cannot read it: {_reason(error)}', str(path)) from None


def _unpacked(data: bytes) -> bytes:
    for name, magic, unpack, _ in _PACKERS.values():
        if re.match(magic, data):
            try:
                with unpack(io.BytesIO(data)) as file:
                    if file.seek(MAX_FILE + 1) > MAX_FILE:  # measures it, and keeps nothing
                        raise _too_large()
                    file.seek(0)
                    return bytes(file.read())
            except (OSError, EOFError, zlib.error, lzma.LZMAError):
                raise InputError(f'its {name} data is damaged or cut short') from None
    return data


def unpacked_name(path: PathLike) -> str:
    """Give a file's name without the suffix of its compression."""
    name, suffix = os.path.splitext(path)
    return name if suffix.lower() in _PACKERS else str(path)


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """Read a file as text whose lines end in a line feed, however it was saved."""
    return decode(read_bytes(path), str(path), encoding)


def decode(data: bytes, place: str, encoding: str | None = None) -> str:
    """Decode by the byte-order mark, or else `encoding`, or else what the bytes look like."""
    for magic, kind in _ARCHIVES.items():
        if data.startswith(magic):
            raise InputError(f'it is {kind}; unpack it or save it as plain text', place)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _evident_encoding(data, place)
    try:
        text = data.decode(encoding) if encoding else _western(data, place)
    except UnicodeDecodeError as error:
        line = data.count(b'\n', 0, error.start) + 1
        raise InputError(
            f'it is not valid {encoding or "UTF-8 or Windows-1252"}; '
            'save it as UTF-8, or for a problem file name its encoding with --encoding',
            f'{place}:{line}',
        ) from None
    except (LookupError, ValueError):
        raise InputError(f'unknown text encoding {encoding!r}', place) from None
    if '\0' in text:
        raise InputError('it is not a text file', place)
    return _tidied(text)


def _tidied(text: str) -> str:
    """Undo what saving and pasting do to text, and keep each line's number."""
    # Marks also turn up inside files that were joined; Ctrl-Z is how DOS ended a file.
    text = text.lstrip('\ufeff').replace('\n\ufeff', '\n').rstrip('\x1a')
    text = text.replace('\r\r\n', '\n').replace('\r\n', '\n').replace('\r', '\n')
    if (fence := _CODE_FENCE.match(text)) and text.rstrip().endswith('\n```'):
        text = fence[1] + text.rstrip()[fence.end() : -3]
    return unicodedata.normalize('NFC', text)  # macOS keeps accents apart from their letters


def _evident_encoding(data: bytes, place: str) -> str | None:
    if b'\0' in (head := data[:512]):
        even, odd = head[::2].count(0), head[1::2].count(0)
        if abs(even - odd) < len(head) // 4:
            raise InputError('it is not a text file', place)
        return 'utf-16-be' if even > odd else 'utf-16-le'
    with suppress(UnicodeDecodeError):
        data.decode('utf-8')
        return 'utf-8'
    if (declared := _XML_DECLARATION.match(head)) and b'utf' not in declared[1].lower():
        return declared[1].decode()
    return None


def _western(data: bytes, place: str) -> str:
    """Decode as Windows-1252 what is not UTF-8, unless it looks like another alphabet."""
    pieces = []
    for piece in re.split(rb'([\x80-\xff]+)', data):
        try:
            pieces.append(piece.decode('utf-8'))
        except UnicodeDecodeError:
            # Western words seldom have four accents in a row; Cyrillic and Chinese ones do.
            if len(piece) >= 4 or '\ufffd' in piece.decode('cp1252', 'replace'):
                start = data.index(piece)
                raise UnicodeDecodeError('cp1252', data, start, start + 1, 'not Western') from None
            pieces.append(piece.decode('cp1252'))
    note(place, 'not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8')
    return ''.join(pieces)


def _read_within_limit(file: io.BufferedIOBase) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(1 << 20):
        size += len(chunk)
        if size > MAX_FILE:
            raise _too_large()
        chunks.append(chunk)
    return b''.join(chunks)


def _too_large() -> InputError:
    return InputError(f'it is larger than the limit of {MAX_FILE // 10**6} MB')


def write_file(path: PathLike, content: str | bytes) -> None:
    """Write a file whole or not at all: text as UTF-8, compressed if its name ends so."""
    data = content.encode('utf-8', 'backslashreplace') if isinstance(content, str) else content
    if packer := _PACKERS.get(os.path.splitext(path)[1].lower()):
        data = packer[-1](data)
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # a pipe or device must not be replaced
        else:
            _replace(Path(os.path.realpath(path)), data)
    except (OSError, ValueError) as error:
        raise InputError(f'cannot write it: {_reason(error)}', str(path)) from None


def _replace(target: Path, data: bytes) -> None:
    temporary = target.with_name(f'.dcop-{os.urandom(6).hex()}.tmp')
    try:
        with open(temporary, 'xb') as file:
            with suppress(FileNotFoundError):
                os.chmod(temporary, stat.S_IMODE(target.stat().st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def _reason(error: Exception) -> str:
    return str(getattr(error, 'strerror', None) or error).lower()
