// One pass of the transport with Capture on. It marks where the ring's audio lies in the project.
//
// Turning Capture on arms it for one pass, so that the next one plays the result. The pass begins
// when the transport plays, and goes on through loops and locates until it stops.
#pragma once

#include <atomic>
#include <cmath>

#include "engine/SharedLayout.hpp"
#include "transport/Transport.hpp"

namespace sideman {

class Pass {
public:
    Pass(CaptureExchange& exchange, const Ring& ring, std::atomic<bool>& spent)
        : exchange_(exchange), ring_(ring), spent_(spent) {}

    // Any thread may ask.
    bool recording() const { return recording_; }
    double recordedS() const { return recordedS_; }

    // On the audio thread, before a block goes into the ring. `wanted` is the Capture switch.
    void follow(const Transport& at, bool wanted, double rateHz, uint32_t frames) {
        if (busy_.exchange(true)) return;
        const bool hasRoom = exchange_.marksWritten - exchange_.marksRead < exchange_.kMarks - 2;
        if (wanted && !spent_ && at.playing && hasRoom &&
            (!recording_ || recordedS_ < kLongestPassS)) {
            if (!recording_) recordedS_ = 0;
            markChanges(at, rateHz);
            recording_ = true;
            recordedS_ = recordedS_ + frames / rateHz;
        } else {
            finish();
        }
        if (!wanted) spent_ = false;
        busy_ = false;
    }

    // From any thread, when the host has stopped sending audio. Neither side ever waits for the
    // other: if `follow` is under way, the host has not stopped after all.
    void end() {
        if (busy_.exchange(true)) return;
        finish();
        busy_ = false;
    }

private:
    static constexpr double kDriftS = 0.001;  // by which the place may differ from the last mark's

    void markChanges(const Transport& at, double rateHz) {
        const double sinceS = static_cast<double>(ring_.written - last_.frame) / rateHz;
        const double quarterS = 60 / last_.bpm;
        const bool jumped = !recording_ || std::abs(last_.seconds + sinceS - at.seconds) > kDriftS;
        const bool changed =
            std::abs((at.quarters - last_.quarters) * quarterS - sinceS) > kDriftS ||
            at.numerator != last_.numerator || at.denominator != last_.denominator;
        if (!jumped && !changed) return;
        last_ = {ring_.written,  rateHz, at.seconds,   at.quarters,
                 at.barQuarters, at.bpm, at.numerator, at.denominator,
                 jumped ? MarkKind::Start : MarkKind::Change};
        publish();
    }

    void finish() {
        if (!recording_) return;
        const bool kept = recordedS_ >= kShortestPassS;
        last_.frame = ring_.written;
        last_.kind = kept ? MarkKind::End : MarkKind::FalseStart;
        publish();
        spent_ = kept;
        recording_ = false;
    }

    void publish() {
        exchange_.marks[exchange_.marksWritten % exchange_.kMarks] = last_;
        ++exchange_.marksWritten;
    }

    CaptureExchange& exchange_;
    const Ring& ring_;
    std::atomic<bool>& spent_;
    Mark last_{0, 1, 0, 0, 0, 120, 4, 4, MarkKind::End};
    std::atomic<double> recordedS_{0};
    std::atomic<bool> recording_{false}, busy_{false};
};

}  // namespace sideman
