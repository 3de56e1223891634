// Tells a bounce from live playing by the clock, since DPF has no flag for it.
//
// A sound card takes one second of audio a second, so a live host can never get further ahead of
// the clock than its buffers are long. A host that does, and that comes straight back for more,
// has no deadline: only then may the shell wait.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <thread>

namespace sideman {

class Pace {
public:
    // Whether the host is bouncing, at the start of a block. Only the host's time between blocks
    // counts, or the shell's own waiting would hide the bounce.
    bool begin(double nowS, double blockS, double longestBlockS) {
        const double liveS = kRenderAheadS + longestBlockS;
        double restS = nowS - endS_;
        // Nor does another instance's waiting, unless this one may be playing beside its bounce.
        if (lastWaiter_ == std::this_thread::get_id() ||
            leadS_ + blockS_ > longestBlockS + kJitterS)
            restS = std::max(0.0, restS - static_cast<double>(allWaitsUs_ - seenWaitsUs_) * 1e-6);
        leadS_ = std::clamp(leadS_ + blockS_ - kSpeed * restS, 0.0, liveS + kMemoryS);
        const bool hurried = kSpeed * restS < blockS_;
        blockS_ = blockS;
        ahead_ = leadS_ > liveS;
        return ahead_ && hurried;
    }

    // Around any waiting. Meanwhile the host is calling no plugin on this thread.
    static void beginWait() { ++waiters_; }

    static bool anyWaits() { return waiters_ != 0; }

    static void endWait(double seconds) {
        --waiters_;
        allWaitsUs_ += static_cast<int64_t>(seconds * 1e6);
        lastWaiter_ = std::this_thread::get_id();
    }

    void end(double nowS) {
        endS_ = nowS;
        seenWaitsUs_ = allWaitsUs_;
    }

    void reset() { *this = Pace(); }

    // Like `begin`'s answer, but steady through a bounce's short pauses.
    bool ahead() const { return ahead_; }

private:
    static constexpr double kRenderAheadS = 0.3;  // hosts that render ahead use up to about 0.2 s
    static constexpr double kSpeed = 1.5;     // the engine keeps up with anything slower, unaided
    static constexpr double kJitterS = 0.05;  // more lead than an uneven sound card gives
    static constexpr double kMemoryS = 0.25;  // of extra lead, to ride over a bounce's pauses

    static inline std::atomic<int64_t> allWaitsUs_{0};  // by every instance in this host
    static inline std::atomic<int> waiters_{0};
    static inline std::atomic<std::thread::id> lastWaiter_{};

    int64_t seenWaitsUs_ = 0;
    double leadS_ = 0;
    double blockS_ = 0;
    double endS_ = 0;
    bool ahead_ = false;
};

}  // namespace sideman
