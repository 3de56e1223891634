// The plugin as a host sees it. It holds no analysis: that is in the engine, another process.
#include <cstdlib>
#include <cstring>
#include <exception>
#include <memory>

#include "DistrhoPlugin.hpp"
#include "Instance.hpp"
#include "audio_thread/DelayLine.hpp"

namespace sideman {
namespace {

// Every format loads the capture first: LV2 goes by this order, and the others by the alphabet.
constexpr const char* kStateKeys[] = {"capture", "version"};
constexpr int kStateVersion = 2;   // of what a project stores. Version 1 has no capture.
constexpr double kAlignedS = 1.0;  // covers the slowest processor and the earliest offset

uint32_t hintsOf(const Spec& spec) {
    uint32_t hints = spec.output ? kParameterIsOutput : kParameterIsAutomatable;
    if (spec.kind != Kind::Real) hints |= kParameterIsInteger;
    // Buttons are toggles too, because DPF's VST3 does not deliver triggers.
    if (spec.kind == Kind::Toggle || spec.kind == Kind::Button) hints |= kParameterIsBoolean;
    return hints;
}

void listChoices(const Spec& spec, ParameterEnumerationValues& choices) {
    choices.count = static_cast<uint8_t>(spec.high + 1);
    choices.restrictedMode = true;
    choices.values = new ParameterEnumerationValue[choices.count];  // DPF deletes them
    for (uint8_t i = 0; i < choices.count; ++i) {
        choices.values[i].value = i;
        choices.values[i].label = spec.labels[i];
    }
}

class Shell final : public Plugin, private MidiSink {
public:
    Shell() : Plugin(kParameterCount, 0, 2) {}

    Instance instance;
    Transport transport;  // the audio thread's

private:
    const char* getLabel() const override { return "Sideman"; }
    const char* getMaker() const override { return "Sideman"; }
    const char* getLicense() const override { return "GPL-3.0-or-later"; }
    uint32_t getVersion() const override { return d_version(kMajor, kMinor, kMicro); }
    int64_t getUniqueId() const override { return d_cconst('S', 'd', 'm', 'n'); }
    const char* getDescription() const override {
        return "Listens to a band, and sends its notes, drums and chords as MIDI.";
    }

    void initAudioPort(bool input, uint32_t index, AudioPort& port) override {
        port.groupId = kPortGroupStereo;
        Plugin::initAudioPort(input, index, port);
    }

    void initParameter(uint32_t index, Parameter& parameter) override {
        if (index == kBypass) return parameter.initDesignation(kParameterDesignationBypass);
        const Spec& spec = kSpecs[index];
        parameter.hints = hintsOf(spec);
        parameter.symbol = spec.symbol;
        parameter.name = spec.name;
        parameter.unit = spec.unit;
        parameter.ranges = ParameterRanges(spec.usual, spec.low, spec.high);
        if (spec.labels) listChoices(spec, parameter.enumValues);
    }

    void initState(uint32_t index, State& state) override {
        state.key = kStateKeys[index];
        state.defaultValue = getState(state.key);
        state.hints = kStateIsOnlyForDSP;
    }

    String getState(const char* key) const override {
        if (std::strcmp(key, "version") == 0) return String(version_.load());
        return String(project_.capture.text().c_str());
    }

    void setState(const char* key, const char* value) override {
        if (std::strcmp(key, "capture") == 0) loadCapture(value);
        if (std::strcmp(key, "version") != 0) return;
        const long version = std::strtol(value, nullptr, 10);
        if (version < kStateVersion) loadCapture("");
        instance.tooNew = version > kStateVersion;
        version_ = std::max<long>(version, kStateVersion);
    }

    // A project that was saved with Capture still on must not lose its capture when it is played.
    void loadCapture(const char* text) {
        project_.capture.load(text);
        project_.captureSpent = *text != 0;
    }

    float getParameterValue(uint32_t index) const override { return instance.value(index); }

    void setParameterValue(uint32_t index, float value) override {
        if (!kSpecs[index].output) parameters_.set(index, value);
        if (index == kAligned) setLatency(latencyFrames());
        if (index == kCapture && !parameters_.on(kCapture)) project_.captureSpent = false;
    }

    // Scanners never get this far. VST3 may come again on the audio thread, with the same rate and
    // block size, and then nothing is allocated.
    void activate() override {
        setLatency(latencyFrames());
        try {
            if (!bridge_) bridge_ = std::unique_ptr<Bridge>(new Bridge(project_, *this));
            bridge_->prepare(getSampleRate(), getBufferSize());
            instance.bridge = bridge_.get();
            delay_.prepare(alignedFrames());
        } catch (const std::exception&) {  // out of memory, files or threads: pass the audio only
            parameters_.set(kStatus, static_cast<float>(Status::EngineMissing));
        }
    }

    void deactivate() override {
        if (bridge_) bridge_->suspend();
    }

    void run(const float** in, float** out, uint32_t frames) override {
        const uint32_t latency = parameters_.on(kAligned) ? delay_.length() : 0;
        const bool bypassed = parameters_.on(kBypass) || instance.tooNew;
        setLatency(latency);
        if (bridge_) bridge_->process({in, frames, latency, transport, bypassed});
        delay_.process(in, out, frames, latency != 0);
    }

    bool write(uint32_t offset, uint8_t status, uint8_t first, uint8_t second) override {
        return writeMidiEvent({offset, 3, {status, first, second, 0}, nullptr});
    }

    uint32_t alignedFrames() const {
        return static_cast<uint32_t>(std::lround(kAlignedS * getSampleRate())) + getBufferSize();
    }

    uint32_t latencyFrames() const { return parameters_.on(kAligned) ? alignedFrames() : 0; }

    Project& project_ = instance.project;
    Parameters& parameters_ = project_.parameters;
    DelayLine delay_;
    std::unique_ptr<Bridge> bridge_;
    std::atomic<long> version_{kStateVersion};  // a newer one is saved again as it came
};

Shell& shellOf(void* plugin) { return *static_cast<Shell*>(static_cast<Plugin*>(plugin)); }

}  // namespace

Instance& instanceOf(void* plugin) { return shellOf(plugin).instance; }

void setTransport(void* plugin, const HostTransport& transport) {
    shellOf(plugin).transport = Transport(transport);
}

}  // namespace sideman

Plugin* DISTRHO_NAMESPACE::createPlugin() { return new sideman::Shell(); }
