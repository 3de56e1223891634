// What is wrong, and what to do about it.
#pragma once

#include <optional>

#include "window/Scene.hpp"

namespace sideman {

struct Problem {
    std::string title, remedy;
};

inline std::optional<Problem> problemIn(const Scene& scene) {
    switch (scene.status) {
        case Status::EngineMissing:
            return {{"The engine cannot be started",
                     "Sideman may have been moved or removed. In a terminal, run: sideman plugin "
                     "install. The audio still passes."}};
        case Status::EngineMismatched:
            return {{"The plugin and its engine are of different versions",
                     "In a terminal, run: sideman plugin install. Then start the DAW again."}};
        case Status::Restarting:
            return {{"The engine stopped, and is being started again",
                     "If this goes on, choose another preset, and run sideman doctor in a terminal."}};
        case Status::Overloaded:
            return {{"The engine cannot keep up",
                     "Choose a preset that listens for less, or close other programs. Capture "
                     "works even on a slow computer."}};
        case Status::NewerProject:
            return {{"A newer Sideman saved this project",
                     "This instance sends nothing. Upgrade Sideman before you save the project."}};
        case Status::BadPreset:
            return {{"The preset cannot be loaded", scene.engineProblem}};
        case Status::ClockFailed:
            return {{"The clock cannot be sent", scene.engineProblem}};
        default:
            break;
    }
    if (!scene.captureProblem.empty()) return {{"Capture has a problem", scene.captureProblem}};
    if (scene.capture == CaptureState::Failed)
        return {{"The capture cannot be read or finished",
                 "Click Capture and play the region again. If that fails too, run sideman doctor "
                 "in a terminal."}};
    return std::nullopt;
}

// What the user may want to know next, when nothing is wrong.
inline std::string guidance(const Scene& scene) {
    constexpr double kLongSilenceS = 2;
    if (scene.capture == CaptureState::Armed) return "Play or bounce the region to be captured.";
    if (scene.capture == CaptureState::Recording) return "Stop the transport to transcribe it.";
    if (scene.status == Status::Bypassed) return "The plugin is bypassed, so it sends no MIDI.";
    if (!scene.isActive || scene.silentS > kLongSilenceS)
        return "The DAW is sending no audio. Start playback, or arm the track.";
    if (scene.showsClip()) return "The capture plays in time with the transport.";
    if (scene.values[kLate] > 0)
        return format("Late notes: %.0f. More Offset, or Aligned, gives the engine more time.",
                      scene.values[kLate]);
    return format("The MIDI follows the sound by %.0f ms for drums, %.0f ms for notes and %.0f ms "
                  "for chords.",
                  scene.values[kDrumsDelay], scene.values[kNotesDelay], scene.values[kChordsDelay]);
}

}  // namespace sideman
