"""XML as a stream of calls, with no entities."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import IO
from xml.parsers import expat

Attributes = dict[str, str]


@lru_cache(maxsize=1024)
def local(name: str) -> str:
    return name.rpartition(":")[2]


def parsing(
    file: IO[bytes],
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> Iterator[None]:
    """Parse a file, and yield after each piece, so that the caller can take what has been read, or stop."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text
    parser.StartDoctypeDeclHandler = _refuse
    with file:
        while piece := file.read(1 << 16):
            parser.Parse(piece)
            yield
    parser.Parse(b"", True)
    yield


def elements(file: IO[bytes]) -> list[tuple[str, Attributes]]:
    """Return every opening tag of a small part, without namespaces."""
    found: list[tuple[str, Attributes]] = []

    def start(name: str, attributes: Attributes) -> None:
        found.append((local(name), {local(key): value for key, value in attributes.items()}))

    for _ in parsing(file, start):
        if len(found) > 1_000_000:
            raise ValueError("a part has too many elements")
    return found


def _refuse(*_: object) -> None:
    raise ValueError("it declares a document type")
