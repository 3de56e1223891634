// The shell's side of Capture: the pass, and the process that transcribes it and shapes its clip.
// That process starts only when it is first needed.
#pragma once

#include "Project.hpp"
#include "capture/Pass.hpp"
#include "engine/Worker.hpp"

namespace sideman {

class CaptureLink {
public:
    CaptureLink(Project& project, const SharedMemory& memory, Shared& shared)
        : project_(project),
          shared_(shared),
          exchange_(shared.capture),
          pass_(exchange_, shared.ring, project.captureSpent),
          worker_("capture", memory, exchange_.alarm) {}

    Pass& pass() { return pass_; }
    const Pass& pass() const { return pass_; }
    Worker& worker() { return worker_; }

    // These never wait, and any thread may call them.
    bool transcribing() const {
        return !pass_.recording() && exchange_.marksDone < exchange_.marksWritten;
    }

    // Whether more audio might soon overwrite some that the process has yet to read.
    bool nearlyLosesAudio() const {
        const int64_t next = exchange_.marksRead;
        const bool hasUnread = next < exchange_.marksWritten;
        if (!hasUnread && !pass_.recording()) return false;
        const Mark& mark = exchange_.marks[next % exchange_.kMarks];
        const bool isBetweenPasses = hasUnread && exchange_.framesRead < 0;
        const int64_t read = isBetweenPasses ? mark.frame : exchange_.framesRead.load();
        return read >= 0 && shared_.ring.written - read > Ring::kCapacity / 2;
    }

    CaptureState state() const {
        if (pass_.recording()) return CaptureState::Recording;
        if (transcribing())
            return worker_.promising() ? CaptureState::Transcribing : CaptureState::Failed;
        if (isArmed()) return CaptureState::Armed;
        if (exchange_.failed || project_.capture.isDamaged()) return CaptureState::Failed;
        return project_.capture.hasClip() ? CaptureState::Ready : CaptureState::Empty;
    }

    // On a Ticker's thread. `hostIsIdle` is whether no audio has come since the last tick.
    void tick(bool hostIsIdle) {
        idleTicks_ = hostIsIdle && pass_.recording() ? idleTicks_ + 1 : 0;
        if (idleTicks_ > kHostIdleS * kTicksPerS) pass_.end();
        started_ = started_ || isNeeded();
        if (!started_) return;
        hasNews_ |= publishControls();
        hasNews_ |= sendSaved();
        hasNews_ |= receiveSaved();
        hasNews_ |= exchange_.marksRead < exchange_.marksWritten;
        if (hasNews_ && worker_.wake()) hasNews_ = false;
        if (worker_.tick(exchange_.alarm.heartbeat != 0, kPatienceS)) return;
        exchange_.alarm.heartbeat = 0;
        shared_.toProcess.received = shared_.toProcess.sent.load();
        sentGeneration_.reset();
    }

private:
    static constexpr int kPatienceS = 60;  // it may be shaping a long clip on a busy machine

    bool isArmed() const { return project_.parameters.on(kCapture) && !project_.captureSpent; }

    bool isNeeded() const {
        if (isArmed() || exchange_.marksWritten) return true;
        const std::shared_ptr<const Clip> clip = project_.capture.clip();
        if (!clip) return false;
        for (const uint32_t index : kShapingParameters)  // projects round their values
            if (!(std::abs(clip->controls[index] - project_.parameters[index]) < 1e-3)) return true;
        return shared_.display.openWindows != 0;  // which offers the MIDI file
    }

    bool publishControls() {
        bool moved = false;
        for (const uint32_t index : kShapingParameters) moved |= publish(index);
        return publish(kPreset) || moved;
    }

    bool publish(uint32_t index) {
        const float value = project_.parameters[index];
        return exchange_.controls[index].exchange(value) != value;
    }

    bool sendSaved() {
        Mailbox& box = shared_.toProcess;
        const uint32_t generation = project_.capture.generation();
        if (generation == sentGeneration_ || box.sent != box.received) return false;
        const std::string text = project_.capture.hasClip() ? project_.capture.text() : "";
        box.size = static_cast<uint32_t>(text.copy(box.text, box.kBytes));
        sentGeneration_ = box.generation = generation;
        ++box.sent;
        return true;
    }

    bool receiveSaved() {
        Mailbox& box = shared_.toShell;
        if (box.sent == box.received) return false;
        project_.capture.update({box.text, std::min(box.size, box.kBytes)}, box.generation);
        box.received = box.sent.load();
        return true;
    }

    Project& project_;
    Shared& shared_;
    CaptureExchange& exchange_;
    Pass pass_;
    Worker worker_;
    std::optional<uint32_t> sentGeneration_;
    int idleTicks_ = 0;
    bool started_ = false, hasNews_ = false;
};

}  // namespace sideman
