// The parameters' values. Their table, in Generated.hpp, is written from the engine's own.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>

#include "Generated.hpp"

namespace sideman {

// A value that the parameter can have, whatever a host or an engine has said.
inline float bounded(uint32_t index, float value) {
    const Spec& spec = kSpecs[index];
    if (std::isnan(value)) return spec.usual;
    value = std::clamp(value, spec.low, spec.high);
    return spec.kind == Kind::Real ? value : std::round(value);
}

// Any thread may use any of this.
class Parameters {
public:
    Parameters() {
        for (uint32_t index = 0; index < kParameterCount; ++index)
            values_[index] = kSpecs[index].usual;
    }

    float operator[](uint32_t index) const { return values_[index]; }

    bool on(uint32_t index) const { return values_[index] != 0; }

    void set(uint32_t index, float value) {
        value = bounded(index, value);
        if (values_[index].exchange(value) < value && kSpecs[index].kind == Kind::Button)
            press(index);
    }

    void press(uint32_t index) { pressed_[index] = true; }

    // Whether a button has gone down since this was last asked.
    bool takePress(uint32_t index) { return pressed_[index] && pressed_[index].exchange(false); }

private:
    std::array<std::atomic<float>, kParameterCount> values_;
    std::array<std::atomic<bool>, kParameterCount> pressed_{};
};

}  // namespace sideman
