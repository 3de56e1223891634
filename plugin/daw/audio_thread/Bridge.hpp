// Audio to the Python processes, and MIDI back, a block at a time.
#pragma once

#include "Project.hpp"
#include "audio_thread/Pace.hpp"
#include "capture/CaptureLink.hpp"
#include "capture/ClipPlayer.hpp"
#include "engine/Ticker.hpp"
#include "midi/Outlet.hpp"
#include "midi/Schedule.hpp"

namespace sideman {

// Making one starts an engine. Its methods never allocate or lock, and wait only in a bounce.
class Bridge {
public:
    struct Block {
        const float* const* audio;
        uint32_t frames;
        uint32_t latencyFrames;  // of the audio that the host gets back
        Transport transport;
        bool bypassed;
    };

    Bridge(Project& project, MidiSink& sink);

    // The audio that follows has nothing to do with what went before.
    void prepare(double rateHz, uint32_t blockFrames);

    void process(const Block& block);

    // The host will send no more audio for now.
    void suspend() { capture_.pass().end(); }

    // Any thread may use these.
    Shared& shared() const { return shared_; }
    const CaptureLink& capture() const { return capture_; }
    double placeS() const { return placeS_; }  // in the project, of what is being heard
    Status engineStatus() const;

private:
    // MIDI from one source, on its way to the host.
    struct Lane {
        explicit Lane(MidiSink& sink) : outlet(sink) {}

        Schedule schedule;
        Outlet outlet;
        bool releasing = false;
    };

    void tick();
    void follow(const Block& block);
    void publishControls();
    void publishReadouts(bool bypassed);
    void endTake();
    void interruptClip();
    void waitForProcesses(const Transport& transport);
    bool engineIsBehind() const;
    void collect();
    void scheduleClip(const Block& block, int64_t start);
    void play(int64_t start, int64_t end);
    Status status(bool bypassed) const;
    bool lagsBy(double seconds) const;
    int64_t lagFrames() const;

    Project& project_;
    Parameters& parameters_;
    SharedMemory memory_;
    Shared& shared_;
    Worker engine_;
    CaptureLink capture_;
    Lane live_, captured_;
    ClipPlayer player_;
    Pace pace_;
    std::atomic<double> placeS_{0};
    double rateHz_ = 0;
    uint32_t blockFrames_ = 0;
    uint32_t latencyFrames_ = 0;
    uint32_t deaths_ = 0;
    uint32_t lateNotes_ = 0;
    bool fresh_ = true;
    bool inTake_ = false;
    bool rolling_ = false;
    bool playsClip_ = false;
    int64_t tickedFrames_ = 0;  // the ticker's own
    Ticker ticker_;             // last, so that it starts when the rest is ready
};

}  // namespace sideman
