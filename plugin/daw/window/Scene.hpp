// All that one frame of the window shows, read from the instance at one moment.
#pragma once

#include "Instance.hpp"
#include "window/History.hpp"

namespace sideman {

struct Scene {
    void update(const Instance& instance, double elapsedS) {
        for (uint32_t index = 0; index < kParameterCount; ++index)
            if (kSpecs[index].output) values[index] = instance.value(index);
        status = static_cast<Status>(values[kStatus]);
        capture = static_cast<CaptureState>(values[kCaptureState]);
        clip = instance.project.capture.clip();
        const Bridge* bridge = instance.bridge;
        isActive = bridge != nullptr;
        if (!bridge) return;
        // The read-out is set only with a block of audio, and some hosts send none while stopped.
        const Status engine = bridge->engineStatus();
        if (engine != Status::Listening && status != Status::NewerProject) status = engine;
        const Display& display = bridge->shared().display;
        const double beforeS = history.nowS;
        history.update(bridge->shared(), elapsedS);
        silentS = history.nowS == beforeS ? silentS + elapsedS : 0;
        placeS = bridge->placeS();
        recordedS = bridge->capture().pass().recordedS();
        progress = std::clamp(bridge->shared().capture.progress.load(), 0.0f, 1.0f);
        chord = textOf(display.chord), nextChord = textOf(display.nextChord);
        key = textOf(display.key), midiFile = textOf(display.midiFile);
        engineProblem = textOf(display.engineProblem);
        captureProblem = textOf(display.captureProblem);
        for (int slot = 0; slot < kUserPresets; ++slot)
            userPresets[slot] = textOf(display.userPresets[slot]);
    }

    bool on(uint32_t parameter) const { return values[parameter] != 0; }

    bool showsClip() const {
        return clip && on(kPlayCapture) && capture != CaptureState::Recording;
    }

    std::array<float, kParameterCount> values{};  // the host tells the window of the controls
    Status status = Status::Starting;
    CaptureState capture = CaptureState::Empty;
    std::shared_ptr<const Clip> clip;
    History history;
    bool isActive = false;
    double silentS = 0;  // for how long the host has sent no audio
    double placeS = 0, recordedS = 0;
    float progress = 0;
    std::string chord, nextChord, key, midiFile, engineProblem, captureProblem;
    std::array<std::string, kUserPresets> userPresets;
};

}  // namespace sideman
