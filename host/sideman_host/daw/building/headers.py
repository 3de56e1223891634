"""The headers that the build writes, so that each fact has one home."""

import ctypes
import re
from enum import IntEnum
from pathlib import Path

from sideman_host.daw import shared_layout as shared
from sideman_host.daw.parameters import (
    PARAMETERS,
    SHAPING,
    SHIPPED_PRESETS,
    USER_SLOTS,
    CaptureState,
    Parameter,
    Status,
)


def version_numbers(version: str) -> tuple[int, int, int]:
    major, minor, micro, *_ = map(int, [*re.findall(r"\d+", version), "0", "0"])
    return major, minor, micro


def shared_facts(version: str) -> str:
    """Generated.hpp: the parameters, and the constants that the engine goes by too."""
    major, minor, micro = version_numbers(version)
    indexes = ", ".join(f"k{_camel(each.symbol)}" for each in PARAMETERS)
    shaping = ", ".join(f"k{_camel(symbol)}" for symbol in SHAPING)
    labels = "\n".join(_labels(each) for each in PARAMETERS if each.labels)
    specs = "\n".join(map(_spec, PARAMETERS))
    return f"""\
#pragma once

#include <cstddef>
#include <cstdint>

namespace sideman {{

constexpr uint8_t kMajor = {major}, kMinor = {minor}, kMicro = {micro};
constexpr const char* kFingerprint = {_text(shared.fingerprint())};
constexpr const char* kEngineRecord = {_text(shared.ENGINE_RECORD)};
constexpr int kKeepAliveS = {shared.KEEP_ALIVE_S};
constexpr int kMismatchCode = {shared.MISMATCH_CODE};
constexpr size_t kExchangeBytes = {ctypes.sizeof(shared.Exchange)};
constexpr double kMarginS = {shared.MARGIN_S};
constexpr double kShortestPassS = {shared.SHORTEST_PASS_S};
constexpr double kLongestPassS = {shared.LONGEST_PASS_S};
constexpr double kHostIdleS = {shared.HOST_IDLE_S};
constexpr int kShippedPresets = {len(SHIPPED_PRESETS)}, kUserPresets = {USER_SLOTS};

{_enum(Status)}
{_enum(CaptureState)}
{_enum(shared.HeardKind)}
{_enum(shared.MarkKind)}
{_enum(shared.ClipPart)}
enum class Kind {{ Real, Whole, Toggle, Button }};
enum : uint32_t {{ {indexes}, kParameterCount }};
constexpr uint32_t kShapingParameters[] = {{{shaping}}};

struct Spec {{
    const char *symbol, *name, *unit;
    Kind kind;
    float usual, low, high;
    const char* const* labels;
    bool output;
}};

{labels}
inline constexpr Spec kSpecs[] = {{
{specs}
}};

}}  // namespace sideman
"""


def fonts(folder: Path) -> str:
    """Fonts.hpp: the window's typeface, with the licence that must travel with it."""
    files = {"Regular": "Manrope-Medium.ttf", "Bold": "Manrope-Bold.ttf", "Licence": "OFL.txt"}
    return "#pragma once\n" + "".join(
        f"[[gnu::used]] static const unsigned char kFont{name}[] = "
        f"{_text((folder / file).read_bytes())};\n"
        for name, file in files.items()
    )


def _enum(kind: type[IntEnum]) -> str:
    names = ", ".join(_camel(each.name) for each in kind)
    return f"enum class {kind.__name__} : uint8_t {{ {names} }};"


def _labels(parameter: Parameter) -> str:
    texts = ", ".join(map(_text, parameter.labels))
    return f"inline constexpr const char* k{_camel(parameter.symbol)}Labels[] = {{{texts}}};"


def _spec(parameter: Parameter) -> str:
    fields = (
        *map(_text, (parameter.symbol, parameter.name, parameter.unit)),
        f"Kind::{_camel(parameter.kind)}",
        *map(str, (parameter.usual, parameter.low, parameter.high)),
        f"k{_camel(parameter.symbol)}Labels" if parameter.labels else "nullptr",
        str(parameter.output).lower(),
    )
    return f"    {{{', '.join(fields)}}},"


def _camel(name: str) -> str:
    return name.title().replace("_", "")


def _text(text: str | bytes) -> str:
    """A C string of any bytes."""
    data = text.encode() if isinstance(text, str) else text
    escaped = re.sub(rb"[^\w ./#-]", lambda found: b"\\%03o" % found[0][0], data)
    return f'"{escaped.decode()}"'
