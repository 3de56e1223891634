// A thread that calls a function at once, and then `kTicksPerS` times a second.
#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "engine/Worker.hpp"

namespace sideman {

class Ticker {
public:
    explicit Ticker(std::function<void()> tick)
        : tick_(std::move(tick)), thread_([this] { run(); }) {}

    ~Ticker() {
        {
            const std::lock_guard lock(mutex_);
            quitting_ = true;
        }
        wake_.notify_one();
        thread_.join();
    }

private:
    void run() {
        const std::chrono::milliseconds period(1000 / kTicksPerS);
        std::unique_lock lock(mutex_);
        do {
            try {
                tick_();
            } catch (const std::bad_alloc&) {  // the next tick tries again
            }
        } while (!wake_.wait_for(lock, period, [this] { return quitting_; }));
    }

    const std::function<void()> tick_;
    std::mutex mutex_;
    std::condition_variable wake_;
    bool quitting_ = false;
    std::thread thread_;  // last, so that it starts when the rest is ready
};

}  // namespace sideman
