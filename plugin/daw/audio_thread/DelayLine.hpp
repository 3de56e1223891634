// Passes audio on bit for bit, at once or a whole number of frames later.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "engine/SharedLayout.hpp"

namespace sideman {

class DelayLine {
public:
    // Empties the line. It allocates only to grow.
    void prepare(uint32_t frames) {
        line_.resize(frames);
        at_ = filled_ = 0;
    }

    uint32_t length() const { return static_cast<uint32_t>(line_.size()); }

    // Any input may share its buffer with any output.
    void process(const float* const* in, float* const* out, uint32_t frames, bool delayed) {
        if (!delayed) filled_ = 0;
        for (uint32_t i = 0; i < frames; ++i) {
            Frame frame;
            for (uint32_t channel = 0; channel < kChannels; ++channel)
                frame[channel] = in[channel][i];
            if (delayed) frame = exchange(frame);
            for (uint32_t channel = 0; channel < kChannels; ++channel)
                out[channel][i] = frame[channel];
        }
    }

private:
    using Frame = std::array<float, kChannels>;

    Frame exchange(const Frame& newest) {
        const bool full = filled_ == length();
        const Frame oldest = full ? line_[at_] : Frame{};
        line_[at_] = newest;
        if (++at_ == length()) at_ = 0;
        if (!full) ++filled_;
        return oldest;
    }

    std::vector<Frame> line_;
    uint32_t at_ = 0;
    uint32_t filled_ = 0;
};

}  // namespace sideman
