// A capture as it is played and drawn. sideman_host/daw/capture/clip.py writes it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "engine/SharedLayout.hpp"
#include "midi/Outlet.hpp"

namespace sideman {

struct ClipEvent {
    double seconds;  // on the host's timeline
    float lengthS;   // of a note that this starts, a chord or a bar
    // MIDI. For a chord's name: the number of the like chord on C, its letter, and its accidental.
    // For a bar: how many beats it has.
    uint8_t data[3];
    ClipPart part;

    bool isMidi() const { return part <= ClipPart::Chords; }
    bool is(uint8_t status) const { return isMidi() && (data[0] & 0xF0) == status; }
};

struct Clip {
    // From base 64. Null if it is damaged, since a project may hold anything.
    static std::unique_ptr<Clip> parse(std::string_view text) {
        const std::string bytes = decode(text);
        auto clip = std::make_unique<Clip>();
        const size_t head = sizeof clip->controls;
        if (bytes.size() <= head || (bytes.size() - head) % sizeof(ClipEvent)) return nullptr;
        clip->events.resize((bytes.size() - head) / sizeof(ClipEvent));
        std::memcpy(clip->controls.data(), bytes.data(), head);
        std::memcpy(clip->events.data(), bytes.data() + head, bytes.size() - head);
        double latestS = -kFarthestS;
        for (const ClipEvent& event : clip->events) {
            if (!(latestS <= event.seconds && event.seconds < kFarthestS && event.lengthS >= 0 &&
                  event.lengthS < kFarthestS))
                return nullptr;
            latestS = event.seconds;
            clip->longestS = std::max<double>(clip->longestS, event.lengthS);
            clip->noteCount += event.is(Outlet::kNoteOn) && event.part != ClipPart::Chords;
        }
        return clip;
    }

    // The index of the first event from a time on.
    size_t indexAt(double seconds) const {
        const auto before = [seconds](const ClipEvent& event) { return event.seconds < seconds; };
        return std::partition_point(events.begin(), events.end(), before) - events.begin();
    }

    std::array<float, kSlots> controls{};  // that it was made with
    std::vector<ClipEvent> events;         // in order of time, and never empty
    double longestS = 0;
    uint32_t noteCount = 0;
    uint32_t serial = 0;  // tells it from an earlier clip at the same address

private:
    static constexpr double kFarthestS = 1e8;

    static std::string decode(std::string_view text) {
        constexpr std::string_view kDigits =
            "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
        std::string bytes;
        uint32_t bits = 0, count = 0;
        for (const char letter : text.substr(0, text.find('='))) {
            const size_t digit = kDigits.find(letter);
            if (digit == kDigits.npos) return {};
            bits = bits << 6 | static_cast<uint32_t>(digit);
            if ((count += 6) >= 8) bytes += static_cast<char>(bits >> (count -= 8));
        }
        return bytes;
    }
};

static_assert(sizeof(ClipEvent) == 16);

}  // namespace sideman
