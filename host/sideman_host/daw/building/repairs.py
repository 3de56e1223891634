"""Corrections to the build's own copy of DPF, each a piece of text and what replaces it.

They fit DPF 1.6 and DPF of September 2025. One that finds nothing to correct fails the build, since
the fault might still be there in other words.
"""

import re
from pathlib import Path
from typing import NamedTuple

from sideman_host.daw.building.errors import BuildError

_PLUGIN = "fPlugin.getInstancePointer()"


class Repair(NamedTuple):
    reason: str
    fault: str
    """Any white space matches any other."""
    remedy: str
    """`...` stands for the text that was found."""
    mended: str = ""
    """Text by which a later DPF shows that it no longer has the fault."""


_SHORT_READS = Repair(
    "A stream that gives state in short pieces ends a word at each",
    r"if (buffer[i] == '\0')",
    r"if (i < read && buffer[i] == '\0')",
)
_TRANSPORT = "DPF's transport divides by zero in some metres, and gives a wrong place in others"

REPAIRS = {
    "VST3": (
        Repair(
            _TRANSPORT,
            "if (v3_process_context* const ctx = data->ctx)",
            f"sideman::setTransport({_PLUGIN}, sideman::readTransport(data->ctx));"
            "if (v3_process_context* const ctx = nullptr)",
        ),
        Repair(
            "The host is not asked where the bar began",
            "| V3_PROCESS_CTX_NEED_TEMPO",
            "... | V3_PROCESS_CTX_NEED_BAR_POSITION",
        ),
        Repair(
            "Every note has the id 0, so a host that goes by ids ends the wrong one",
            "event.type = V3_EVENT_NOTE_ON;",
            "... event.note_on.note_id = -1;",
        ),
        Repair(
            "Note-offs likewise",
            "event.type = V3_EVENT_NOTE_OFF;",
            "... event.note_off.note_id = -1;",
        ),
        Repair(
            "The host is not told of a new latency",
            "fLastKnownLatency = latency;",
            "fCachedParameterValues[kVst3InternalParameterLatency] = ...",
        ),
        Repair(
            "Nor of one that came with a project",
            "(fComponentHandler, V3_RESTART_PARAM_VALUES_CHANGED)",
            "(fComponentHandler, V3_RESTART_PARAM_VALUES_CHANGED | V3_RESTART_LATENCY_CHANGED)",
        ),
        Repair(
            "With no tail, a host may suspend the plugin in silence, and its MIDI with it",
            "uint32_t getTailSamples() const noexcept { return 0;",
            "uint32_t getTailSamples() const noexcept { return UINT32_MAX;",
        ),
        Repair(
            "A block larger than announced overruns a buffer",
            "std::memset(fDummyAudioBuffer, 0, sizeof(float)*data->nframes);",
            "std::memset(fDummyAudioBuffer, 0,"
            " sizeof(float)*std::min<uint32_t>(data->nframes, fPlugin.getBufferSize()));",
        ),
        Repair(
            "A stream that takes state in short pieces gets the first piece each time",
            "const_cast<char*>(buffer), size - wrtntotal",
            "const_cast<char*>(buffer) + wrtntotal, size - wrtntotal",
            mended="+ wrtntotal, size - wrtntotal",
        ),
        _SHORT_READS,
    ),
    "CLAP": (
        Repair(
            _TRANSPORT,
            "if (const clap_event_transport_t* const transport = process->transport)",
            f"sideman::setTransport({_PLUGIN}, sideman::readTransport(process->transport));"
            "if (const clap_event_transport_t* const transport = nullptr)",
        ),
        Repair(
            "A value for an unknown parameter, or from another event space, is taken",
            "fCachedParameters.values[event->param_id] = event->value;",
            "if (event->header.space_id != 0 || event->param_id >= fCachedParameters.numParams)"
            " return; ...",
        ),
        Repair(
            "The plugin is made whatever id is asked for",
            "const clap_host_t* const host, const char*) {",
            "const clap_host_t* const host, const char* const id) {"
            " if (id == nullptr || std::strcmp(id, DISTRHO_PLUGIN_CLAP_ID) != 0) return nullptr;",
            mended="std::strcmp(plugin_id, DISTRHO_PLUGIN_CLAP_ID)",
        ),
        Repair(
            "A state that is empty, or cut short, counts as loaded",
            "if (read == 0) return true;",
            "if (read == 0) return false;",
            mended="return !empty;",
        ),
        Repair(
            "A stream that takes state in short pieces gets the first piece each time",
            "write(stream, buffer, size - wrtntotal)",
            "write(stream, buffer + wrtntotal, size - wrtntotal)",
            mended="+ wrtntotal, size - wrtntotal",
        ),
        _SHORT_READS,
    ),
    "LV2": (
        Repair(
            _TRANSPORT,
            "if (obj->body.otype != fURIDs.timePosition) continue;",
            "... fTransport.read(*obj, event->time.frames, fURIDs, fSampleRate); continue;",
        ),
        Repair(
            _TRANSPORT,
            "// Run plugin",
            f"sideman::setTransport({_PLUGIN}, fTransport.advance(sampleCount / fSampleRate));",
        ),
        Repair(_TRANSPORT, "TimePosition fTimePosition;", "... sideman::Lv2Transport fTransport;"),
    ),
    "AU": (
        Repair(
            _TRANSPORT,
            "fPlugin.setTimePosition(fTimePosition);",
            f"sideman::setTransport({_PLUGIN},"
            " sideman::readTransport(fHostCallbackInfo, fPlugin.getSampleRate()));",
        ),
    ),
}


def wrapper_path(dpf: Path, name: str) -> Path:
    """DPF's code for one of the formats in `REPAIRS`."""
    return dpf / "distrho" / "src" / f"DistrhoPlugin{name}.cpp"


def repair_wrapper(dpf: Path, name: str) -> None:
    """Correct a format's wrapper, in place."""
    path = wrapper_path(dpf, name)
    source = path.read_text("utf-8")
    for repair in REPAIRS[name]:
        pattern = r"\s+".join(map(re.escape, repair.fault.split()))
        remedy = repair.remedy.replace("\\", r"\\").replace("...", r"\g<0>")
        source, count = re.subn(pattern, remedy, source)
        if not count and not (repair.mended and repair.mended in source):
            raise BuildError(
                f"This DPF's {path.name} lacks the text `{repair.fault}`, so a known fault cannot "
                f"be corrected ({repair.reason}). Name another DPF with --dpf: Debian's 1.6 and "
                "that of September 2025 are known to fit."
            )
    path.write_text(f'#include "transport/{name.title()}Transport.hpp"\n{source}', "utf-8")
