// An Audio Unit's transport.
#pragma once

#include <AudioUnit/AudioUnit.h>

#include "transport/Transport.hpp"

namespace sideman {

inline HostTransport readTransport(const HostCallbackInfo& calls, double rateHz) {
    HostTransport host;
    void* const data = calls.hostUserData;
    Boolean playing = false, changed = false, cycling = false;
    Float64 frame = 0, cycleStart = 0, cycleEnd = 0, quarters = 0, bpm = 0, barQuarters = 0;
    UInt32 toNextBeat = 0, denominator = 0;
    Float32 numerator = 0;
    if (calls.transportStateProc &&
        calls.transportStateProc(data, &playing, &changed, &frame, &cycling, &cycleStart,
                                 &cycleEnd) == noErr) {
        host.speed = playing != 0;
        host.seconds = frame / rateHz;
    }
    if (calls.beatAndTempoProc && calls.beatAndTempoProc(data, &quarters, &bpm) == noErr) {
        host.quarters = quarters;
        host.bpm = bpm;
    }
    if (calls.musicalTimeLocationProc &&
        calls.musicalTimeLocationProc(data, &toNextBeat, &numerator, &denominator, &barQuarters) ==
            noErr) {
        host.numerator = numerator;
        host.denominator = denominator;
        host.barQuarters = barQuarters;
    }
    return host;
}

}  // namespace sideman
