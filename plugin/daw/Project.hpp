// What one instance keeps in the host's project. It exists before the host sends any audio.
#pragma once

#include <atomic>

#include "Parameters.hpp"
#include "capture/SavedCapture.hpp"

namespace sideman {

struct Project {
    Parameters parameters;
    SavedCapture capture;
    std::atomic<bool> captureSpent{false};  // Capture has had its pass since it was turned on
};

}  // namespace sideman
