// One plugin in the test host, whatever its format.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <string>
#include <vector>

// Set around the plugin's real-time calls, in which allocations, locks and waits are counted.
inline thread_local bool audited;

// The most that a stream of saved state moves in one call.
inline uint64_t streamBytes = 1 << 30;

inline void require(bool condition, const char* what) {
    if (condition) return;
    std::cerr << "failed: " << what << std::endl;
    std::abort();
}

// The transport at the start of a block. Each format says as much of it as it can.
struct Position {
    enum Field { kTransport = 1, kSeconds = 2, kQuarters = 4, kBar = 8, kTempo = 16, kMetre = 32 };

    bool has(Field field) const { return fields & field; }

    int fields = 63;  // those that the host gives
    double speed = 1;
    int64_t frame = 0;
    double quarters = 0, barQuarters = 0;
    int bar = 0;
    double bpm = 120;
    int numerator = 4, denominator = 4;
    bool changed = true;  // other than by rolling on; LV2 hosts speak only then
};

class Instance {
public:
    struct Parameter {
        std::string id;  // by which the format's projects and automation know it
        std::string name;
        double low, high, value;
        std::string text;
    };

    struct Midi {
        int64_t frame;
        int status, first, second;
    };

    Instance() { midi.reserve(1 << 16); }
    virtual ~Instance() = default;

    virtual std::string id() = 0;
    virtual std::vector<Parameter> parameters() = 0;
    virtual void set(const std::string& id, double value) = 0;  // at the next block
    virtual uint32_t latency() = 0;
    virtual void activate(double rateHz, uint32_t mostFrames) = 0;
    virtual void deactivate() = 0;
    virtual std::string save() = 0;
    virtual bool load(const std::string& state) = 0;

    // In place, as most hosts do. The host has room for `mostEvents` messages.
    void process(float** audio, uint32_t frames, const Position& position, uint32_t mostEvents) {
        blockFrames_ = frames, lastOffset_ = 0, room_ = mostEvents;
        run(audio, frames, position);
        frame_ += frames;
    }

    std::vector<Midi> midi;

protected:
    virtual void run(float** audio, uint32_t frames, const Position& position) = 0;

    bool receive(uint32_t offset, int status, int first, int second) {
        require(lastOffset_ <= offset && offset < blockFrames_, "events in order");
        if (room_ == 0) return false;
        --room_, lastOffset_ = offset;
        midi.push_back({frame_ + offset, status, first, second});
        return true;
    }

private:
    int64_t frame_ = 0;
    uint32_t blockFrames_ = 0, lastOffset_ = 0, room_ = 0;
};
