// The memory that the shell shares with its two Python processes: the live engine, and the capture
// process. Nothing in it locks. They see it through system/ring.py and daw/shared_layout.py.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "Generated.hpp"

namespace sideman {

constexpr uint32_t kChannels = 2;
constexpr uint32_t kSlots = 64;  // arrays of this size go by parameter

// Audio, on its way out. A take is an unbroken run of it at one rate.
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

// What a process wants to be woken for. It sets `asleep`, and whoever wakes it clears that.
struct Alarm {
    std::atomic<int64_t> frame{};  // when the ring has this many
    std::atomic<double> timeS{};   // or at this time
    std::atomic<uint32_t> asleep{};
    std::atomic<uint32_t> heartbeat{};  // goes up while it is awake and well
};

// MIDI, on its way back. Frames are the ring's.
struct Message {
    int64_t frame;  // when to send it
    int64_t heard;  // how far the engine had listened, which tells its take
    uint8_t data[3];
    uint8_t perishable;  // whether it is only noise when it comes very late
    uint8_t isClick;     // which goes on while a capture plays
};

// What the shell and the live engine tell each other.
struct Live {
    static constexpr uint32_t kMessages = 2048;

    Alarm alarm;

    // The shell's.
    std::atomic<float> controls[kSlots]{};
    std::atomic<int64_t> pressedAt[kSlots]{};  // a frame, or 0 for never
    std::atomic<uint32_t> blockFrames{};
    std::atomic<uint32_t> latencyFrames{};
    std::atomic<uint32_t> bouncing{};
    std::atomic<uint32_t> taken{};

    // The engine's.
    std::atomic<uint32_t> posted{};
    std::atomic<float> readouts[kSlots]{};
    Message messages[kMessages]{};
};

// Where a frame of the ring is in the host's project, from there until the next mark.
struct Mark {
    int64_t frame;
    double rateHz, seconds, quarters, barQuarters, bpm;
    int32_t numerator, denominator;
    MarkKind kind;
};

// One saved capture, for the other side to take. It is full while `sent` differs from `received`.
struct Mailbox {
    static constexpr uint32_t kBytes = 1 << 23;

    std::atomic<uint32_t> sent{};
    std::atomic<uint32_t> received{};
    uint32_t generation{};  // of the project's state, so that an answer to an older one is dropped
    uint32_t size{};
    char text[kBytes];  // never touched unless it is needed, so that it takes no memory
};

// What the shell and the capture process tell each other.
struct CaptureExchange {
    static constexpr uint32_t kMarks = 4096;

    Alarm alarm;

    // The shell's.
    std::atomic<float> controls[kSlots]{};
    std::atomic<int64_t> marksWritten{};
    Mark marks[kMarks]{};

    // The process's.
    std::atomic<int64_t> marksRead{};
    std::atomic<int64_t> marksDone{};  // those whose pass has been transcribed, or has failed
    std::atomic<int64_t> framesRead{-1};  // or -1 between passes
    std::atomic<float> progress{};  // of a transcription, from 0 to 1
    std::atomic<uint32_t> failed{};
};

// An event for the window to draw.
struct Heard {
    int64_t frame;
    HeardKind kind;
    uint8_t key;     // a pitch, a drum's number, or a beat's place in its bar
    uint8_t amount;  // a velocity, or the beats in a bar
    char name[13];   // a chord's
};

// For the window. Texts are UTF-8, and one may be wrong for a frame while it is being written.
struct Display {
    static constexpr uint32_t kHeard = 1024;

    std::atomic<uint32_t> openWindows{};  // the shell's; with none, no events are written
    std::atomic<uint32_t> heardCount{};
    Heard heard[kHeard]{};
    char chord[32]{}, nextChord[32]{}, key[32]{};
    char userPresets[kUserPresets][32]{};
    char engineProblem[512]{}, captureProblem[512]{};
    char midiFile[2048]{};
};

struct Shared {
    Ring ring;
    Live live;
    CaptureExchange capture;
    Display display;
    Mailbox toProcess, toShell;
};

static_assert(std::atomic<int64_t>::is_always_lock_free);
static_assert(std::atomic<double>::is_always_lock_free);
static_assert(offsetof(Ring, audio) == 128 && sizeof(Message) == 24);
static_assert(kParameterCount <= kSlots && sizeof(Shared) == sizeof(Ring) + kExchangeBytes);

}  // namespace sideman
