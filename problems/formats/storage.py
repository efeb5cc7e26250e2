"""Between the disk and text: compression, encodings, limits, and writing that is all or nothing."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import itertools
import lzma
import os
import shutil
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from problems.formats.source import FormatError, Source

MAX_LINE = 64 << 20
MAX_SIZE = 16 << 30
MAX_EXPANSION = 200  # real models shrink 5 to 30 times
ANY_EXPANSION_BELOW = 256 << 20

_CHUNK = 1 << 20
_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_PACKERS: dict[str, Callable[[Any], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": partial(bz2.open, mode="wb"),
    ".xz": partial(lzma.open, mode="wb"),
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def stem_and_extension(path: Path) -> tuple[str, str]:
    """("Plan", ".mps") for Plan.MPS.gz."""
    plain = Path(path.stem) if path.suffix.lower() in _PACKERS else path
    return plain.stem, plain.suffix.lower()


def sibling(path: Path, extensions: tuple[str, ...]) -> Path | None:
    """The file that differs from `path` only in having one of the extensions, compressed or not."""
    stem = stem_and_extension(path)[0]
    for extension, packing, case in itertools.product(extensions, ("", *_PACKERS), (str.lower, str.upper)):
        if os.path.isfile(other := path.parent / f"{stem}{case(extension)}{packing}"):
            return other
    return None


def beside(path: Path, extensions: tuple[str, ...], what: str) -> Path:
    """The `sibling` that must be there."""
    if other := sibling(path, extensions):
        return other
    path.stat()
    stem = stem_and_extension(path)[0]
    raise FormatError(path, 0, f"there is no {what} beside it: looked for {stem} with {', '.join(extensions)}")


def load(path: Path) -> Source:
    """Compression and encoding are told from the content."""
    with open(path, "rb") as file:
        start = file.peek(8)
        unpacker = next((opener for magic, opener in _UNPACKERS.items() if start.startswith(magic)), None)
        if unpacker is None:
            return Source(path, _as_utf8(path, _read_within_limits(path, file, MAX_SIZE)))
        packed_size = os.fstat(file.fileno()).st_size
        limit = min(MAX_SIZE, max(ANY_EXPANSION_BELOW, MAX_EXPANSION * packed_size))
        try:
            with unpacker(file) as unpacked:
                return Source(path, _as_utf8(path, _read_within_limits(path, unpacked, limit)))
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise FormatError(path, 0, f"the compressed data are damaged or cut short ({error})") from None


def _read_within_limits(path: Path, file: BinaryIO, limit: int) -> bytes:
    content, open_line = io.BytesIO(), 0
    while chunk := file.read(_CHUNK):
        content.write(chunk)
        if content.tell() > limit:
            raise FormatError(path, 0, f"its text is larger than the limit of {limit >> 20} MiB")
        last_break = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        open_line = open_line + len(chunk) if last_break < 0 else len(chunk) - last_break - 1
        if open_line > MAX_LINE:
            line = content.getvalue().count(b"\n") + 1
            raise FormatError(path, line, f"the line is longer than the limit of {MAX_LINE >> 20} MiB")
    return content.getvalue()


def _as_utf8(path: Path, raw: bytes) -> bytes:
    text = raw
    if (wide := _wide_encoding(raw)) or not raw.isascii():
        try:
            decoded = raw.decode(wide or "utf-8")
        except UnicodeDecodeError:
            if wide:
                raise FormatError(path, 0, f"it starts as {wide.upper()} text, but does not go on so") from None
            decoded = raw.removeprefix(codecs.BOM_UTF8).decode("latin-1")
        text = decoded.lstrip("\ufeff").replace("\N{NO-BREAK SPACE}", " ").encode()
    text = text.rstrip(b"\0\x1a")  # padding, and the end-of-file mark of DOS
    if b"\0" in text:
        raise FormatError(path, 0, "it holds binary data, not text")
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return encoding
    zeros = "".join("x" if byte else "0" for byte in raw[:4])
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get(zeros)


def save(path: Path, lines: Iterable[str]) -> None:
    """Write lines as UTF-8, compressed as the extension says."""
    with replacing(path) as file:
        packer = _PACKERS.get(path.suffix.lower())
        with io.TextIOWrapper(packer(file) if packer else file, "utf-8", "backslashreplace", newline="\n") as text:
            text.writelines(f"{line}\n" for line in lines)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete."""
    if is_stream(path):
        with open(os.dup(stream) if (stream := _standard_stream(path)) else path, "wb") as file:
            yield file
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{os.urandom(8).hex()}.part")
    try:
        if target.exists():
            open(target, "ab").close()  # renaming would get round the file's own write protection
        with open(draft, "xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
        with open(draft, "ab") as file:
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        if draft.exists():
            draft.unlink()


def is_stream(path: Path) -> bool:
    """Whether it is this process's output, a pipe or a device, which is written to and never replaced."""
    return bool(_standard_stream(path)) or (path.exists() and not path.is_file())


def _standard_stream(path: Path) -> int | None:
    """1 or 2 if the path leads to this process's output or errors, which may have been sent to a regular file."""
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
    return None
