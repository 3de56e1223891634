// VST3's transport.
#pragma once

#include "src/travesty/audio_processor.h"
#include "transport/Transport.hpp"

namespace sideman {

inline HostTransport readTransport(const v3_process_context* context) {
    HostTransport host;
    if (!context) return host;
    const auto has = [context](uint32_t flag) { return (context->state & flag) != 0; };
    host.speed = has(V3_PROCESS_CTX_PLAYING);
    if (context->sample_rate > 0)
        host.seconds = static_cast<double>(context->project_time_in_samples) / context->sample_rate;
    if (has(V3_PROCESS_CTX_PROJECT_TIME_VALID)) host.quarters = context->project_time_quarters;
    if (has(V3_PROCESS_CTX_BAR_POSITION_VALID)) host.barQuarters = context->bar_position_quarters;
    if (has(V3_PROCESS_CTX_TEMPO_VALID)) host.bpm = context->bpm;
    if (has(V3_PROCESS_CTX_TIME_SIG_VALID)) {
        host.numerator = context->time_sig_numerator;
        host.denominator = context->time_sig_denom;
    }
    return host;
}

}  // namespace sideman
