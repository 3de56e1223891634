// One Python process: started, woken when it has work, and replaced when it dies or hangs.
#pragma once

#include <algorithm>
#include <atomic>
#include <optional>

#include "engine/EngineCommand.hpp"
#include "engine/SharedLayout.hpp"

namespace sideman {

// Time is counted in ticks, so that a suspended machine does not look like a hung process.
constexpr int kTicksPerS = 20;

// Only a Ticker's thread calls `tick`. Any thread may call the rest, which never waits.
class Worker {
public:
    Worker(const char* role, const SharedMemory& memory, Alarm& alarm)
        : role_(role), memory_(memory), alarm_(alarm) {}

    // False if it was not asleep, and so may not look at what has just changed.
    bool wake() {
        if (!alarm_.asleep || !alarm_.asleep.exchange(0)) return false;
        pipe_.wake();
        return true;
    }

    void wakeIfAwaited(int64_t writtenFrames) {
        if (writtenFrames >= alarm_.frame) wake();
    }

    // Goes up when a process ends: no note-off will come from it.
    uint32_t deaths() const { return deaths_; }

    // What became of the last process; or Starting, if none has ended since one was ready.
    Status fate() const { return fate_; }

    // Whether a process is up, or likely to be soon.
    bool promising() const { return promising_; }

    // Starts one if need be. `ready` is whether it has finished loading, and `patienceS` is how
    // long it may then go without a heartbeat. Returns false if it has just ended.
    bool tick(bool ready, int patienceS) {
        if (!process_) {
            if (pauseTicks_-- <= 0) start();
            return true;
        }
        if (ready) {
            promising_ = true;
            fate_ = Status::Starting;
            if (++readyTicks_ >= kProvenTicks) failures_ = readyTicks_ = 0;
        }
        if (monotonicS() >= alarm_.timeS || ++unwokenTicks_ > kKeepAliveTicks) {
            unwokenTicks_ = 0;
            wake();
        }
        const uint32_t heartbeat = alarm_.heartbeat;
        quietTicks_ = heartbeat == heartbeat_ && !alarm_.asleep ? quietTicks_ + 1 : 0;
        heartbeat_ = heartbeat;
        const bool hung = quietTicks_ > (ready ? patienceS : kLoadingS) * kTicksPerS;
        if (!hung && !process_->exitCode()) return true;
        end();
        return false;
    }

private:
    static constexpr int kLoadingS = 60;                  // a cold start on a small, busy machine
    static constexpr int kProvenTicks = 10 * kTicksPerS;  // a life that clears earlier failures
    static constexpr int kKeepAliveTicks = kKeepAliveS * kTicksPerS;
    static constexpr int kLongestPauseS = 10;

    void start() {
        Command command = engineCommand();
        if (!command.words.empty())
            command.words.insert(command.words.end(), {kFingerprint, role_, memory_.name()});
        alarm_.asleep = 0;
        quietTicks_ = readyTicks_ = 0;
        process_.emplace(command, pipe_);
    }

    void end() {
        const int code = process_->exitCode().value_or(Process::kKilled);
        process_.reset();
        // Python ends with 1 if it has no such module; a worker that has started never does.
        const bool missing = code == Process::kNotFound || code == 1;
        fate_ = code == kMismatchCode ? Status::EngineMismatched
                : missing             ? Status::EngineMissing
                                      : Status::Restarting;
        failures_ = std::min(failures_ + 1, kLongestPauseS);
        promising_ = failures_ == 1 && fate_ == Status::Restarting;
        pauseTicks_ = promising_ ? 0 : failures_ * kTicksPerS;
        ++deaths_;
    }

    const char* const role_;
    const SharedMemory& memory_;
    Alarm& alarm_;
    WakePipe pipe_;
    std::optional<Process> process_;
    std::atomic<uint32_t> deaths_{0};
    std::atomic<Status> fate_{Status::Starting};
    std::atomic<bool> promising_{true};
    uint32_t heartbeat_ = 0;
    int failures_ = 0, pauseTicks_ = 0, quietTicks_ = 0, readyTicks_ = 0, unwokenTicks_ = 0;
};

}  // namespace sideman
