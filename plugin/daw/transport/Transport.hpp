// Where the host is in its project. A file beside this one reads it from each format, in place of
// DPF's own code, which divides by the length of a bar and loses the place in seconds.
#pragma once

#include <cmath>
#include <limits>

namespace sideman {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

// At the start of a block, as the host says it. Any field may be missing, or nonsense.
struct HostTransport {
    double speed = 0;  // 1 while it plays
    double seconds = kUnknown;
    double quarters = kUnknown;
    double barQuarters = kUnknown;  // where the bar began
    double bpm = kUnknown;          // in quarter notes
    double numerator = kUnknown, denominator = kUnknown;
};

// The same, with every field finite and in range. What is missing is worked out from the rest.
struct Transport {
    Transport() = default;

    explicit Transport(const HostTransport& host) {
        constexpr double kFarthest = 1e6;  // seconds or quarters: days of music
        const auto within = [](double value, double low, double high) {
            return low <= value && value <= high;  // false for NaN
        };
        int exponent = 0;
        if (within(host.bpm, 5, 2000)) bpm = host.bpm;
        if (within(host.numerator, 1, 255) && within(host.denominator, 1, 64) &&
            std::frexp(host.denominator, &exponent) == 0.5) {
            numerator = static_cast<int>(std::lround(host.numerator));
            denominator = static_cast<int>(host.denominator);
        }
        const bool hasSeconds = within(host.seconds, -kFarthest, kFarthest);
        const bool hasQuarters = within(host.quarters, -kFarthest, kFarthest);
        seconds = hasSeconds ? host.seconds : hasQuarters ? host.quarters * 60 / bpm : 0;
        quarters = hasQuarters ? host.quarters : seconds * bpm / 60;
        const double barLength = 4.0 * numerator / denominator;
        const bool hasBar = within(quarters - host.barQuarters, -0.01, barLength + 0.01);
        barQuarters = hasBar ? host.barQuarters : barLength * std::floor(quarters / barLength);
        rolling = host.speed != 0;
        playing = (hasSeconds || hasQuarters) && within(host.speed, 0.9, 1.1);
    }

    bool rolling = false;
    bool playing = false;  // rolling forward at about its own speed, from a known place
    double seconds = 0, quarters = 0, barQuarters = 0;
    double bpm = 120;
    int numerator = 4, denominator = 4;
};

// On the audio thread, before each block. `plugin` is DPF's pointer to the instance.
void setTransport(void* plugin, const HostTransport& transport);

}  // namespace sideman
