"""Counts an MP3's frames, which is the only way to know its length.

A file's bytes go in. Out comes a piece for each run of frames. A run whose Xing header is missing
or wrong is given a true one, which also has the decoder remove the encoder's delay.
"""

import re
import struct
from collections.abc import Iterator
from functools import cache
from mmap import mmap

from sideman_host.audio.pieces import DAMAGED, Piece

_KBPS = {
    True: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),
    False: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
}  # of layer 3, by whether it is MPEG-1
_RATES_HZ = (44100, 48000, 32000, 0)  # of MPEG-1; halved in MPEG-2, and again in MPEG-2.5
_SYNC = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]|ID3[\x02-\x04]\x00.[\x00-\x7f]{4}", re.DOTALL)
_FRAMES_TO_TRUST = 3  # in a row; one header alone can be chance in a picture or a tag
_LAME_DELAY, _DECODER_DELAY = 576, 529  # samples; LAME made most MP3s
_ROOMY_BITRATE = 9  # an index whose frames hold a whole Xing header at any rate
_TAG_BYTES = 2048  # between two runs; more than this, and it was audio


def mp3_pieces(data: mmap) -> Iterator[Piece]:
    """Nothing for free-format or layer 2 files, whose frames are not counted here."""
    end = 0
    while found := _next_run(data, end):
        start, skipped = found
        is_gap = end > 0 and skipped > _TAG_BYTES and data.find(b"APETAGEX", end, start) < 0
        first = data[start : start + 4]
        stated = _stated_frames(data, start)
        audio_at = end = start + (0 if stated is None else _frame_bytes(first[:3]))
        count, form = 0, _form(data[end : end + 4])
        while _is_frame(data, end) and _form(data[end : end + 4]) == form:
            if _stated_frames(data, end) is not None:
                break
            end += _frame_bytes(data[end : end + 3])
            count += 1
        warning = DAMAGED if is_gap or (stated or 0) > count + 1 else None
        if stated and abs(stated - count) <= 1 and b"VBRI" not in data[start:audio_at]:
            yield Piece(start, end, warning=warning)
        elif count > 1:
            header = _xing_frame(data[audio_at : audio_at + 4], count)
            yield Piece(audio_at, end, header, warning=warning)


@cache
def _frame_bytes(header: bytes) -> int:
    """From a header's first three bytes; 0 if they are not one."""
    if len(header) < 3 or header[0] != 0xFF or header[1] & 0xE6 != 0xE2:
        return 0
    version = header[1] >> 3 & 3
    kbps = _KBPS[version == 3][header[2] >> 4]
    rate_hz = _RATES_HZ[header[2] >> 2 & 3] >> (2, 32, 1, 0)[version]
    samples = 1152 if version == 3 else 576
    return samples * kbps * 125 // rate_hz + (header[2] >> 1 & 1) if kbps and rate_hz else 0


def _is_frame(data: mmap, at: int) -> bool:
    size = _frame_bytes(data[at : at + 3]) if data[at : at + 1] == b"\xff" else 0
    return 0 < size <= len(data) - at


def _form(header: bytes) -> tuple[int, int, bool]:
    """The version, the rate and whether it is mono, none of which can change within a run."""
    _, version, rate, mode = header.ljust(4, b"\0")
    return version & 0x18, rate & 0x0C, mode >> 6 == 3


def _next_run(data: mmap, at: int) -> tuple[int, int] | None:
    """Where frames next begin, and how many bytes before them were neither frames nor ID3 tags."""
    start = at
    while found := _SYNC.search(data, at):
        at = following = found.start()
        if found[0].startswith(b"ID3"):
            size = sum(byte << 7 * place for place, byte in enumerate(reversed(found[0][6:])))
            start = at = at + 10 + size
            continue
        for _ in range(_FRAMES_TO_TRUST):
            if not _is_frame(data, following):
                break
            following += _frame_bytes(data[following : following + 3])
        else:
            return at, at - start
        at += 1
    return None


def _tag_offset(header: bytes) -> int:
    """A Xing header follows the frame's side information."""
    version, _, is_mono = _form(header)
    return 4 + ((32, 17) if version == 0x18 else (17, 9))[is_mono]


def _stated_frames(data: mmap, at: int) -> int | None:
    """None for a frame of audio; for a header's frame, its count, or 0 if it gives none."""
    tag_at = at + _tag_offset(data[at : at + 4])
    if data[tag_at : tag_at + 4] in (b"Xing", b"Info"):
        has_count = int.from_bytes(data[tag_at + 4 : tag_at + 8]) & 1
        return int.from_bytes(data[tag_at + 8 : tag_at + 12]) * has_count
    return int.from_bytes(data[at + 50 : at + 54]) if data[at + 36 : at + 40] == b"VBRI" else None


def _xing_frame(like: bytes, count: int) -> bytes:
    header = bytes((0xFF, like[1] | 1, _ROOMY_BITRATE << 4 | like[2] & 0x0C, like[3]))
    delays = (_LAME_DELAY << 12 | _DECODER_DELAY).to_bytes(3)
    tag = b"Xing" + struct.pack(">II", 1, count) + b"LAME3.100".ljust(21, b"\0") + delays
    return (header.ljust(_tag_offset(header), b"\0") + tag).ljust(_frame_bytes(header[:3]), b"\0")
