// The memory that the shell shares with its engine. Each field has one writer, and nothing locks.
// The engine's view of it is in sideman_host: system/ring.py and daw/desk.py.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

namespace sideman {

constexpr uint32_t kChannels = 2;

// Audio, on its way to the engine. A take is an unbroken run of it at one rate.
struct Ring {
    static constexpr uint32_t kCapacity = 1 << 19;  // frames: 11 s at 48 kHz

    char magic[4] = {'S', 'D', 'M', 'R'};
    uint32_t version = 1;
    uint32_t channels = kChannels;
    uint32_t capacity = kCapacity;
    std::atomic<double> rateHz{};
    std::atomic<int64_t> takeStart{};
    std::atomic<int64_t> take{};
    std::atomic<int64_t> written{};
    std::atomic<int64_t> originNs{};
    int64_t spare0{};
    std::atomic<int64_t> heard{};  // the engine's
    int64_t spare1[7]{};
    float audio[kCapacity][kChannels]{};

    void beginTake(double newRateHz) {
        rateHz = newRateHz;
        takeStart = written.load();
        ++take;
    }

    void write(const float* const* block, uint32_t frames, double nowS) {
        const int64_t start = written;
        for (uint32_t i = 0; i < frames; ++i)
            for (uint32_t channel = 0; channel < kChannels; ++channel)
                audio[(start + i) % kCapacity][channel] = block[channel][i];
        originNs = static_cast<int64_t>((nowS - static_cast<double>(start) / rateHz) * 1e9);
        written = start + frames;
    }
};

// MIDI, on its way back. Frames are the ring's.
struct Message {
    int64_t frame;  // when to send it
    int64_t heard;  // how far the engine had listened, which tells its take
    uint8_t data[3];
    uint8_t perishable;  // whether it is only noise when it comes very late
};

// Everything else that the two tell each other. Arrays of `kSlots` go by parameter.
struct Desk {
    static constexpr uint32_t kSlots = 64;
    static constexpr uint32_t kMessages = 2048;

    // The shell's.
    std::atomic<float> controls[kSlots]{};
    std::atomic<int64_t> pressedAt[kSlots]{};  // a frame, or 0 for never
    std::atomic<uint32_t> blockFrames{};
    std::atomic<uint32_t> latencyFrames{};
    std::atomic<uint32_t> bouncing{};
    std::atomic<uint32_t> taken{};

    // The engine's.
    std::atomic<uint32_t> posted{};
    std::atomic<uint32_t> heartbeat{};
    std::atomic<float> readouts[kSlots]{};
    Message messages[kMessages]{};
};

struct Shared {
    Ring ring;
    Desk desk;
};

static_assert(std::atomic<int64_t>::is_always_lock_free);
static_assert(std::atomic<double>::is_always_lock_free);
static_assert(offsetof(Ring, audio) == 128 && sizeof(Message) == 24);

}  // namespace sideman
