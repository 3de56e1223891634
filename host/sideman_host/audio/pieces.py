"""Finds all the audio in a file, whatever its header claims.

libsndfile stops where a header says that the audio ends. But files are joined end to end, recorders
die before they fill a header in, and an MP3 need not have one. So a file's bytes go in here, and
out come pieces, each of which is a whole, true file to libsndfile.
"""

import re
import struct
from collections.abc import Iterator
from itertools import pairwise
from mmap import mmap
from typing import NamedTuple

UNFINISHED = "The recorder did not finish this file. What it holds is used."
DAMAGED = "The file is damaged or cut short. What could be read is used."

_PADDING_BYTES = 4096  # that some recorders leave after the audio, to fill a sector
_MOST_CHUNK_BYTES = 0x7F000000  # within a chunk's 32-bit size, even if that is read as signed
_CHUNKED = {b"RIFFWAVE": "<", b"FORMAIFF": ">", b"FORMAIFC": ">"}  # and their byte orders
_TAG = re.compile(rb"ID3|TAG|APET|[\w ]{4}(...\x00|\x00...)", re.DOTALL)  # or one more chunk
_FIRST_OGG_PAGE = re.compile(rb"OggS\x00\x02\x00{8}")
_FLAC_START = re.compile(rb"fLaC[\x00\x80]\x00\x00\x22")


class Piece(NamedTuple):
    """A header, followed by a range of the file's bytes."""

    start: int
    end: int
    header: bytes = b""
    frames: int | None = None
    """The length that the file states, where the header has been made to state none."""
    warning: str | None = None


def ogg_pieces(data: mmap) -> list[Piece]:
    """The links of a chain. Streams that run side by side have their first pages together."""
    starts, first_pages_end = [], -1
    for page in _FIRST_OGG_PAGE.finditer(data):
        starts += [page.start()] * (page.start() != first_pages_end)
        table = data[
            page.start() + 27 : page.start() + 27 + sum(data[page.start() + 26 : page.start() + 27])
        ]
        first_pages_end = page.start() + 27 + len(table) + sum(table)
    return [Piece(start, end) for start, end in pairwise([*starts, len(data)])]


def flac_pieces(data: mmap) -> Iterator[Piece]:
    """Each with its length struck out, so that it is decoded for as long as there are frames."""
    starts = [found.start() for found in _FLAC_START.finditer(data)]
    for start, end in pairwise([*starts, len(data)]):
        header = data[start : start + 26]
        form, frames = divmod(int.from_bytes(header[18:]), 1 << 36)
        yield Piece(start + len(header), end, header[:18] + (form << 36).to_bytes(8), frames)


def chunked_pieces(data: mmap) -> Iterator[Piece]:
    """Of WAV or AIFF: files that were joined, or one whose sizes disagree with what it holds."""
    start = 0
    while order := _CHUNKED.get(data[start : start + 4] + data[start + 8 : start + 12]):
        chunks = _chunks(data, start, order)
        if not (sound := chunks.get(b"data") or chunks.get(b"SSND")):
            break
        audio_at, size = sound
        end = audio_at + size + size % 2
        spare = len(data) - audio_at - size
        if spare < 0 or (
            spare > _PADDING_BYTES and not _TAG.match(data, end) and not _is_joined(data, end)
        ):
            yield from _to_the_end(data, start, order, chunks)
            return
        stated_end = start + 8 + struct.unpack_from(f"{order}I", data, start + 4)[0]
        ends = (at for at in (stated_end, stated_end + 1, end, end - 1) if _is_joined(data, at))
        following = next((at for at in ends if at > audio_at), len(data))
        yield Piece(start, following)
        start = following


def _is_joined(data: mmap, at: int) -> bool:
    return data[at : at + 4] + data[at + 8 : at + 12] in _CHUNKED


def _chunks(data: mmap, start: int, order: str) -> dict[bytes, tuple[int, int]]:
    """Where each one's content begins, and its stated size, as far as the audio."""
    chunks, at = {}, start + 12
    while len(header := data[at : at + 8]) == 8 and header.strip(b"\0"):
        name, size = struct.unpack(f"{order}4sI", header)
        chunks[name] = at + 8, size
        if name in (b"data", b"SSND"):
            break
        at += 8 + size + size % 2
    return chunks


def _to_the_end(
    data: mmap, start: int, order: str, chunks: dict[bytes, tuple[int, int]]
) -> Iterator[Piece]:
    """With sizes that reach the file's end; in several pieces, if a size cannot count so far."""
    content_at = (chunks.get(b"data") or chunks[b"SSND"])[0]
    audio_at = content_at + 8 * (b"SSND" in chunks)
    frame_bytes = 1
    if b"fmt " in chunks:
        frame_bytes = (
            int.from_bytes(data[chunks[b"fmt "][0] + 12 : chunks[b"fmt "][0] + 14], "little") or 1
        )
    most = _MOST_CHUNK_BYTES // frame_bytes * frame_bytes if b"fmt " in chunks else len(data)
    for first in range(audio_at, len(data), most):
        last, header = min(first + most, len(data)), bytearray(data[start:audio_at])
        for at in (4, content_at - 4 - start):
            size = min(len(header) + last - first - at - 4, 0xFFFFFFFF)
            struct.pack_into(f"{order}I", header, at, size)
        yield Piece(first, last, bytes(header), warning=UNFINISHED)
