// One instance of the plugin, as its window sees it. Any thread may use it.
#pragma once

#include <atomic>

#include "Project.hpp"
#include "audio_thread/Bridge.hpp"

namespace sideman {

struct Instance {
    // A parameter's value, read-outs included.
    float value(uint32_t index) const {
        if (index == kStatus && tooNew) return static_cast<float>(Status::NewerProject);
        if (index == kCapturedNotes) return static_cast<float>(project.capture.noteCount());
        if (index == kCaptureState) return static_cast<float>(captureState());
        return project.parameters[index];
    }

    CaptureState captureState() const {
        if (const Bridge* active = bridge) return active->capture().state();
        if (project.capture.isDamaged()) return CaptureState::Failed;
        return project.capture.hasClip() ? CaptureState::Ready : CaptureState::Empty;
    }

    Project project;
    std::atomic<Bridge*> bridge{nullptr};  // from the first activation to the end
    std::atomic<bool> tooNew{false};       // whether a later Sideman saved the project
};

// `plugin` is DPF's pointer to the instance.
Instance& instanceOf(void* plugin);

}  // namespace sideman
