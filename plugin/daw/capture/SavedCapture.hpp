// The capture that is saved with the project. Its text is a clip, a space, and what was heard.
// Only Python reads the second half, so a project plays its capture before any process has started.
#pragma once

#include <atomic>
#include <mutex>

#include "capture/Clip.hpp"

namespace sideman {

class SavedCapture {
public:
    // For the audio thread alone, and it never waits. The clip lasts until the next call.
    const Clip* clipForAudio() {
        const Clip* clip;
        do playing_ = clip = current_.load();
        while (clip != current_);
        return clip;
    }

    // Any thread may ask these four.
    bool hasClip() const { return current_ != nullptr; }
    bool isDamaged() const { return damaged_; }
    uint32_t noteCount() const { return noteCount_; }
    uint32_t generation() const { return generation_; }  // goes up when a project is loaded

    // The rest lock, so they are not for the audio thread.
    std::shared_ptr<const Clip> clip() const {
        const std::lock_guard lock(mutex_);
        return clip_;
    }

    std::string text() const {
        const std::lock_guard lock(mutex_);
        return text_;
    }

    // From a project. Text that cannot be read is kept, so that saving again loses nothing.
    void load(std::string text) {
        const std::lock_guard lock(mutex_);
        keep(std::move(text));
        ++generation_;
    }

    // From the capture process, unless a project has been loaded since it began the work.
    void update(std::string text, uint32_t generation) {
        const std::lock_guard lock(mutex_);
        if (generation == generation_) keep(std::move(text));
    }

private:
    void keep(std::string text) {
        text_ = std::move(text);
        auto clip = Clip::parse(std::string_view(text_).substr(0, text_.find(' ')));
        if (text_.size() > Mailbox::kBytes) clip.reset();
        if (clip) clip->serial = ++serial_;
        damaged_ = !clip && !text_.empty();
        noteCount_ = clip ? clip->noteCount : 0;
        retired_.push_back(clip_);
        clip_ = std::move(clip);
        current_ = clip_.get();
        const auto unused = [this](const auto& old) { return !old || old.get() != playing_; };
        retired_.erase(std::remove_if(retired_.begin(), retired_.end(), unused), retired_.end());
    }

    mutable std::mutex mutex_;
    std::string text_;
    std::shared_ptr<const Clip> clip_;
    std::vector<std::shared_ptr<const Clip>> retired_;  // until the audio thread has let go
    uint32_t serial_ = 0;
    std::atomic<const Clip*> current_{nullptr}, playing_{nullptr};
    std::atomic<uint32_t> generation_{0}, noteCount_{0};
    std::atomic<bool> damaged_{false};
};

}  // namespace sideman
