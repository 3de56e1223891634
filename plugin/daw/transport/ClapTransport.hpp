// CLAP's transport.
#pragma once

#include "src/clap/events.h"
#include "transport/Transport.hpp"

namespace sideman {

inline HostTransport readTransport(const clap_event_transport_t* transport) {
    HostTransport host;
    if (!transport) return host;
    const auto has = [transport](uint32_t flag) { return (transport->flags & flag) != 0; };
    host.speed = has(CLAP_TRANSPORT_IS_PLAYING) && !has(CLAP_TRANSPORT_IS_WITHIN_PRE_ROLL);
    if (has(CLAP_TRANSPORT_HAS_SECONDS_TIMELINE))
        host.seconds = static_cast<double>(transport->song_pos_seconds) / CLAP_SECTIME_FACTOR;
    if (has(CLAP_TRANSPORT_HAS_BEATS_TIMELINE)) {
        host.quarters = static_cast<double>(transport->song_pos_beats) / CLAP_BEATTIME_FACTOR;
        host.barQuarters = static_cast<double>(transport->bar_start) / CLAP_BEATTIME_FACTOR;
    }
    if (has(CLAP_TRANSPORT_HAS_TEMPO)) host.bpm = transport->tempo;
    if (has(CLAP_TRANSPORT_HAS_TIME_SIGNATURE)) {
        host.numerator = transport->tsig_num;
        host.denominator = transport->tsig_denom;
    }
    return host;
}

}  // namespace sideman
