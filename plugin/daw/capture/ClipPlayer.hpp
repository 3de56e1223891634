// Plays a clip in time with the host's transport, through loops and locates. Audio thread only.
#pragma once

#include "Parameters.hpp"
#include "capture/Clip.hpp"
#include "midi/Outlet.hpp"
#include "midi/Schedule.hpp"

namespace sideman {

class ClipPlayer final : private MidiSink {
public:
    struct Span {
        double seconds;  // on the clip's timeline
        int64_t frame;   // at which the first of its messages may leave the plugin
        uint32_t frames;
        double rateHz;
    };

    ClipPlayer(const Parameters& parameters, Schedule& schedule)
        : parameters_(parameters), schedule_(schedule) {}

    // Schedules what falls in one block. With no clip, it ends the notes.
    void play(const Clip* clip, const Span& span) {
        frame_ = span.frame;
        const uint32_t serial = clip ? clip->serial : 0;
        if (serial != serial_ || std::abs(span.seconds - expectedS_) > kJumpS) {
            serial_ = 0;
            if (!sounding_.release()) return;
            serial_ = serial;
            if (clip) chase(*clip, span);
        }
        if (!clip) return;
        expectedS_ = span.seconds + span.frames / span.rateHz;
        for (; next_ < clip->events.size(); ++next_) {
            const ClipEvent& event = clip->events[next_];
            const double offset = std::round((event.seconds - span.seconds) * span.rateHz);
            if (offset >= span.frames || !send(event, std::max(offset, 0.0))) break;
        }
    }

    // The schedule has been emptied, and the notes ended: pick the clip up again where it is.
    void restart() { serial_ = 0; }

private:
    static constexpr double kJumpS = 0.01;     // less is a host's rounding, or a gentle varispeed
    static constexpr double kChasedS = 0.03;  // a note with less than this left is not restarted

    // Starts the notes that began before this place and are still held, with their bends.
    void chase(const Clip& clip, const Span& span) {
        next_ = clip.indexAt(span.seconds - 0.5 / span.rateHz);
        std::array<const ClipEvent*, 16> bends{};
        for (size_t i = clip.indexAt(span.seconds - clip.longestS); i < next_; ++i) {
            const ClipEvent& event = clip.events[i];
            if (event.is(Outlet::kWheel)) bends[event.data[0] & 0x0F] = &event;
            if (event.is(Outlet::kNoteOn) && event.part != ClipPart::Drums &&
                event.seconds + event.lengthS > span.seconds + kChasedS)
                send(event, 0);
        }
        for (const ClipEvent* bend : bends)
            if (bend) send(*bend, 0);
    }

    bool send(const ClipEvent& event, double offset) {
        constexpr uint32_t kSwitches[] = {kNotes, kDrums, kChords};
        if (!event.isMidi()) return true;
        const bool wanted = parameters_.on(kSwitches[static_cast<int>(event.part)]);
        if (!wanted && event.is(Outlet::kNoteOn)) return true;
        return sounding_.send(static_cast<uint32_t>(offset), event.data);
    }

    bool write(uint32_t offset, uint8_t status, uint8_t first, uint8_t second) override {
        if (schedule_.full()) return false;
        schedule_.add({frame_ + offset, 0, {status, first, second}, false, false});
        return true;
    }

    const Parameters& parameters_;
    Schedule& schedule_;
    Outlet sounding_{*this};
    int64_t frame_ = 0;
    uint32_t serial_ = 0;
    size_t next_ = 0;
    double expectedS_ = 0;
};

}  // namespace sideman
