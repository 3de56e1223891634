// The last step to the host. It knows what is sounding, so notes can end without the engine.
#pragma once

#include <array>
#include <bitset>
#include <cstdint>

namespace sideman {

class MidiSink {
public:
    // False if the host has no more room in this block.
    virtual bool write(uint32_t offset, uint8_t status, uint8_t first, uint8_t second) = 0;

protected:
    ~MidiSink() = default;
};

class Outlet {
public:
    static constexpr uint8_t kNoteOff = 0x80, kNoteOn = 0x90, kWheel = 0xE0;

    explicit Outlet(MidiSink& sink) : sink_(sink) {}

    // Sends a note or a bend, and drops anything else. False means: try again in the next block.
    bool send(uint32_t offset, const uint8_t (&data)[3]) {
        const uint8_t channel = data[0] & 0x0F, first = data[1] & 0x7F, second = data[2] & 0x7F;
        switch (data[0] & 0xF0) {
            case kNoteOn:
                return end(offset, channel, first) && start(offset, channel, first, second);
            case kNoteOff:
                return end(offset, channel, first);
            case kWheel:
                return bend(offset, channel, first, second);
            default:
                return true;
        }
    }

    // Ends every note and centres every wheel. False means the same.
    bool release() {
        for (uint8_t channel = 0; channel < sounding_.size(); ++channel) {
            for (uint8_t key = 0; sounding_[channel].any(); ++key)
                if (!end(0, channel, key)) return false;
            if (bent_[channel] && !bend(0, channel, 0, kCentre)) return false;
        }
        return true;
    }

private:
    static constexpr uint8_t kCentre = 0x40;

    bool start(uint32_t offset, uint8_t channel, uint8_t key, uint8_t velocity) {
        if (!sink_.write(offset, kNoteOn | channel, key, velocity)) return false;
        sounding_[channel][key] = true;
        return true;
    }

    bool end(uint32_t offset, uint8_t channel, uint8_t key) {
        if (!sounding_[channel][key]) return true;
        if (!sink_.write(offset, kNoteOff | channel, key, 0)) return false;
        sounding_[channel][key] = false;
        return true;
    }

    bool bend(uint32_t offset, uint8_t channel, uint8_t low, uint8_t high) {
        if (!sink_.write(offset, kWheel | channel, low, high)) return false;
        bent_[channel] = low != 0 || high != kCentre;
        return true;
    }

    MidiSink& sink_;
    std::array<std::bitset<128>, 16> sounding_;
    std::bitset<16> bent_;
};

}  // namespace sideman
