// What the engine has heard lately, gathered from the shared memory while a window is open.
#pragma once

#include <array>
#include <cmath>
#include <deque>
#include <limits>

#include "engine/SharedLayout.hpp"
#include "window/Canvas.hpp"

namespace sideman {

constexpr int kDrumCount = 5;  // kick, snare, hi-hat, tom and cymbal
constexpr const char* kDrumNames[kDrumCount] = {"Kick", "Snare", "Hi-hat", "Tom", "Cymbal"};

// What the piano roll draws, whether heard or captured.
struct Score {
    static constexpr double kOpen = std::numeric_limits<double>::infinity();

    struct Item {
        double startS, endS;  // the end is kOpen while it lasts
        int key, amount;      // as in Heard
        std::string name;
    };

    std::deque<Item> notes, hits, beats, chords;
};

// Times are seconds of the ring.
class History {
public:
    static constexpr double kShownS = 8, kPeakS = 0.02;

    void update(const Shared& shared, double elapsedS) {
        const double rateHz = shared.ring.rateHz;
        const int64_t written = shared.ring.written;
        if (!(rateHz > 0)) return;
        const uint32_t count = shared.display.heardCount;
        if (rateHz != rateHz_) {
            *this = History();
            rateHz_ = rateHz, read_ = count, measured_ = written;
        }
        nowS = static_cast<double>(written) / rateHz;
        for (float& light : drumLights) light *= std::exp(-elapsedS / kLightS);
        for (float& level : levels) level *= std::exp(-elapsedS / kMeterS);
        if (count - read_ > Display::kHeard) read_ = count;
        for (; read_ != count; ++read_) add(shared.display.heard[read_ % Display::kHeard]);
        measure(shared.ring, written);
        for (auto* items : {&score.notes, &score.hits, &score.beats, &score.chords})
            while (!items->empty() &&
                   (items->front().endS < nowS - kShownS || items->size() > kMostItems))
                items->pop_front();
    }

    // The beat that is under way, or null.
    const Score::Item* beat() const {
        for (auto each = score.beats.rbegin(); each != score.beats.rend(); ++each)
            if (each->startS <= nowS) return nowS - each->startS < kLongestBeatS ? &*each : nullptr;
        return nullptr;
    }

    Score score;
    double nowS = 0;
    std::deque<float> peaks;  // one for each kPeakS, up to now
    std::array<float, kChannels> levels{};
    std::array<float, kDrumCount> drumLights{};

private:
    static constexpr double kLightS = 0.22, kMeterS = 0.35, kLongestBeatS = 2.5;
    static constexpr size_t kMostItems = 2000;

    void add(const Heard& heard) {
        const double atS = static_cast<double>(heard.frame) / rateHz_;
        const Score::Item item{atS, atS, heard.key & 127, heard.amount, textOf(heard.name)};
        const bool endsAll = heard.kind == HeardKind::AllNotesOff;
        if (endsAll || heard.kind == HeardKind::NoteOff)
            for (Score::Item& note : score.notes)
                if (note.endS == Score::kOpen && (endsAll || note.key == item.key)) note.endS = atS;
        if ((endsAll || heard.kind == HeardKind::Chord) && !score.chords.empty())
            score.chords.back().endS = std::min(score.chords.back().endS, atS);
        if (heard.kind == HeardKind::NoteOn) score.notes.emplace_back(item).endS = Score::kOpen;
        if (heard.kind == HeardKind::Chord && !item.name.empty())
            score.chords.emplace_back(item).endS = Score::kOpen;
        if (heard.kind == HeardKind::Beat) score.beats.push_back(item);
        if (heard.kind == HeardKind::Drum && item.key < kDrumCount) {
            score.hits.push_back(item);
            drumLights[item.key] = 0.6f + 0.4f * item.amount / 127;
        }
    }

    // From the ring itself, so that the audio thread does nothing for the meter.
    void measure(const Ring& ring, int64_t written) {
        const int64_t step = std::max<int64_t>(1, std::llround(kPeakS * rateHz_));
        measured_ = std::max(measured_, written - Ring::kCapacity * 3 / 4);
        for (; measured_ + step <= written; measured_ += step) {
            float peak = 0;
            for (uint32_t channel = 0; channel < kChannels; ++channel) {
                float own = 0;
                for (int64_t frame = measured_; frame < measured_ + step; ++frame)
                    own = std::max(own, std::abs(ring.audio[frame % Ring::kCapacity][channel]));
                own = std::min(own, 1.0f);
                if (written - measured_ < 5 * step) levels[channel] = std::max(levels[channel], own);
                peak = std::max(peak, own);
            }
            peaks.push_back(peak);
            if (peaks.size() > kShownS / kPeakS) peaks.pop_front();
        }
    }

    double rateHz_ = 0;
    uint32_t read_ = 0;
    int64_t measured_ = 0;
};

}  // namespace sideman
