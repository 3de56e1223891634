#include "audio_thread/Bridge.hpp"

#include <new>
#include <utility>

namespace sideman {
namespace {

constexpr double kStaleS = 0.3;       // a hit or note later than this is only noise
constexpr double kOverloadedS = 0.4;  // of lag, beyond the blocks in flight
constexpr double kHopelessS = 2.0;    // of lag: end the notes and go on from the present
// What an aligned bounce may leave unheard, so that the host and the engine work side by side.
constexpr double kAlignedSlackS = 0.1;
constexpr int kHungS = 5;
constexpr float kStarting = static_cast<float>(Status::Starting);

}  // namespace

Bridge::Bridge(Project& project, MidiSink& sink)
    : project_(project),
      parameters_(project.parameters),
      memory_(sizeof(Shared), offsetof(Shared, toProcess)),
      shared_(*new (memory_.data()) Shared),
      engine_("live", memory_, shared_.live.alarm),
      capture_(project, memory_, shared_),
      live_(sink),
      captured_(sink),
      player_(parameters_, captured_.schedule),
      ticker_([this] { tick(); }) {}

// On the ticker's thread.
void Bridge::tick() {
    std::atomic<float>& told = shared_.live.readouts[kStatus];
    if (!engine_.tick(told != kStarting, kHungS)) told = kStarting;
    const int64_t written = shared_.ring.written;
    const bool isIdle = std::exchange(tickedFrames_, written) == written;
    if (isIdle && shared_.ring.heard < written) engine_.wake();  // for the last of the audio
    capture_.tick(isIdle && !Pace::anyWaits());
}

void Bridge::prepare(double rateHz, uint32_t blockFrames) {
    rateHz_ = rateHz;
    blockFrames_ = blockFrames;
    fresh_ = true;
    pace_.reset();
    endTake();
    interruptClip();
}

void Bridge::process(const Block& block) {
    Ring& ring = shared_.ring;
    const double nowS = monotonicS();
    const int64_t start = ring.written;
    follow(block);
    const bool mayWait = pace_.begin(nowS, block.frames / rateHz_, blockFrames_ / rateHz_);
    publishControls();
    if (!block.bypassed) {
        if (!inTake_) ring.beginTake(rateHz_);
        inTake_ = true;
        ring.write(block.audio, block.frames, nowS);
        engine_.wakeIfAwaited(ring.written);
        capture_.worker().wakeIfAwaited(ring.written);
        if (mayWait) waitForProcesses(block.transport);
        scheduleClip(block, start);
    }
    collect();
    play(start, ring.written);
    publishReadouts(block.bypassed);
    pace_.end(monotonicS());
}

// A loop or a locate does not end the take: the band may be live, and the host following our clock.
void Bridge::follow(const Block& block) {
    const uint32_t deaths = engine_.deaths();
    const bool interrupted = block.bypassed || block.latencyFrames != latencyFrames_;
    const bool stopped = rolling_ && !block.transport.rolling;  // some hosts then stop calling
    if (interrupted || deaths != deaths_ || lagsBy(kHopelessS)) endTake();
    if (stopped) {
        live_.releasing = captured_.releasing = true;
        pace_.reset();
    }
    if (interrupted) interruptClip();
    Transport heard = block.transport;
    heard.playing &= !block.bypassed;
    capture_.pass().follow(heard, parameters_.on(kCapture), rateHz_, block.frames);
    placeS_ = heard.seconds - (heard.rolling ? block.latencyFrames / rateHz_ : 0);
    deaths_ = deaths;
    rolling_ = block.transport.rolling;
    latencyFrames_ = block.latencyFrames;
    blockFrames_ = std::max(blockFrames_, block.frames);  // some exceed what they announce
}

void Bridge::publishControls() {
    Live& live = shared_.live;
    for (uint32_t index = 0; index < kParameterCount; ++index) {
        if (kSpecs[index].output) continue;
        live.controls[index].store(parameters_[index], std::memory_order_relaxed);
        // A button that a project was saved with is not being pressed.
        if (parameters_.takePress(index) && !fresh_)
            live.pressedAt[index] = shared_.ring.written.load();
    }
    live.blockFrames = blockFrames_;
    live.latencyFrames = latencyFrames_;
    live.bouncing = pace_.ahead();
    fresh_ = false;
}

void Bridge::publishReadouts(bool bypassed) {
    const bool engineIsUp = shared_.live.readouts[kStatus] != kStarting;
    for (const uint32_t index :
         {kTempo, kConfidence, kChord, kNotesDelay, kDrumsDelay, kChordsDelay})
        parameters_.set(index, engineIsUp ? shared_.live.readouts[index].load() : 0);
    parameters_.set(kStatus, static_cast<float>(status(bypassed)));
    parameters_.set(kLate, static_cast<float>(lateNotes_));
}

void Bridge::endTake() {
    inTake_ = false;
    live_.releasing = true;
    live_.schedule.clear();
    lateNotes_ = 0;
}

void Bridge::interruptClip() {
    captured_.releasing = true;
    captured_.schedule.clear();
    player_.restart();
}

// It ends because a process that hangs is killed.
void Bridge::waitForProcesses(const Transport& transport) {
    const auto captureIsBehind = [&] {
        const bool clipIsAwaited =
            capture_.transcribing() && transport.playing && parameters_.on(kPlayCapture);
        return capture_.worker().promising() && (capture_.nearlyLosesAudio() || clipIsAwaited);
    };
    const double startS = monotonicS();
    Pace::beginWait();
    for (bool isBehind; (isBehind = engineIsBehind()) || captureIsBehind(); collect()) {
        if (isBehind) engine_.wake();
        nap();
    }
    Pace::endWait(monotonicS() - startS);
}

bool Bridge::engineIsBehind() const {
    const double slackS = latencyFrames_ ? kAlignedSlackS : kMarginS;
    return lagFrames() > slackS * rateHz_ && engine_.promising() && engine_.deaths() == deaths_ &&
           !live_.schedule.full();
}

void Bridge::collect() {
    Live& live = shared_.live;
    uint32_t taken = live.taken;
    const uint32_t waiting = std::min(live.posted - taken, Live::kMessages);
    for (uint32_t i = 0; i < waiting && !live_.schedule.full(); ++i) {
        const Message message = live.messages[taken++ % Live::kMessages];
        if (inTake_ && message.heard > shared_.ring.takeStart) live_.schedule.add(message);
    }
    live.taken = taken;
}

// The clip is as late as the audio, so that a host which makes up for one makes up for both.
void Bridge::scheduleClip(const Block& block, int64_t start) {
    const Clip* clip = project_.capture.clipForAudio();
    const bool playsClip = clip && parameters_.on(kPlayCapture) && !capture_.pass().recording();
    if (playsClip && !playsClip_) live_.releasing = true;
    playsClip_ = playsClip;
    const double seconds = block.transport.seconds - parameters_[kOffset] / 1000.0;
    player_.play(playsClip && block.transport.playing ? clip : nullptr,
                 {seconds, start + latencyFrames_, block.frames, rateHz_});
}

void Bridge::play(int64_t start, int64_t end) {
    for (Lane* lane : {&live_, &captured_})
        if (lane->releasing && (lane->releasing = !lane->outlet.release())) return;
    const int64_t staleBefore = start - static_cast<int64_t>(kStaleS * rateHz_) - blockFrames_;
    for (;;) {
        const Message* heard = live_.schedule.before(end);
        const Message* kept = captured_.schedule.before(heard ? heard->frame : end);
        if (!heard && !kept) return;
        Lane& lane = kept ? captured_ : live_;
        const Message& message = kept ? *kept : *heard;
        const bool isReplaced = !kept && playsClip_ && !message.isClick;
        const bool isStale = message.perishable && message.frame < staleBefore && !pace_.ahead();
        if (!isReplaced && !isStale) {
            const auto offset = static_cast<uint32_t>(std::max(message.frame, start) - start);
            if (!lane.outlet.send(offset, message.data)) return;
            lateNotes_ += message.frame < start && (message.data[0] & 0xF0) == Outlet::kNoteOn;
        }
        lane.schedule.pop();
    }
}

// The engine's own word once it is up; until then, what became of the last.
Status Bridge::engineStatus() const {
    const auto told = static_cast<Status>(bounded(kStatus, shared_.live.readouts[kStatus]));
    return told == Status::Starting ? engine_.fate() : told;
}

Status Bridge::status(bool bypassed) const {
    const Status engine = engineStatus();
    if (engine != Status::Listening) return engine;
    if (bypassed) return Status::Bypassed;
    if (pace_.ahead()) return Status::Bouncing;
    return lagsBy(kOverloadedS) ? Status::Overloaded : engine;
}

// Two blocks may pass before a bounce is known, and a third is in the engine's hands.
bool Bridge::lagsBy(double seconds) const {
    return lagFrames() > seconds * rateHz_ + 3.0 * blockFrames_;
}

int64_t Bridge::lagFrames() const {
    const Ring& ring = shared_.ring;
    return ring.written - std::max(ring.heard.load(), ring.takeStart.load());
}

}  // namespace sideman
