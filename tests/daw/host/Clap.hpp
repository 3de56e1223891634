#pragma once

#include <dlfcn.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "Instance.hpp"
#include "clap/entry.h"
#include "clap/ext/gui.h"
#include "clap/ext/latency.h"
#include "clap/ext/params.h"
#include "clap/ext/state.h"
#include "clap/ext/timer-support.h"
#include "clap/plugin-factory.h"

class Clap final : public Instance {
public:
    explicit Clap(const char* path) {
        void* library = dlopen(path, RTLD_NOW);
        require(library, dlerror());
        entry_ = static_cast<const clap_plugin_entry_t*>(dlsym(library, "clap_entry"));
        if (count_++ == 0) require(entry_->init(path), "init");
        factory_ = (const clap_plugin_factory_t*)entry_->get_factory(CLAP_PLUGIN_FACTORY_ID);
        plugin_ = factory_->create_plugin(factory_, &kHost, id().c_str());
        require(plugin_ && plugin_->init(plugin_), "create");
    }

    ~Clap() override {
        plugin_->destroy(plugin_);
        if (--count_ == 0) entry_->deinit();
    }

    template <class Extension>
    const Extension* get(const char* id) const {
        return static_cast<const Extension*>(plugin_->get_extension(plugin_, id));
    }

    const clap_plugin_t* plugin() const { return plugin_; }

    bool makesStrangers() const { return factory_->create_plugin(factory_, &kHost, "another"); }

    std::string id() override { return factory_->get_plugin_descriptor(factory_, 0)->id; }

    std::vector<Parameter> parameters() override {
        const auto* params = get<clap_plugin_params_t>(CLAP_EXT_PARAMS);
        std::vector<Parameter> all;
        for (uint32_t index = 0; index < params->count(plugin_); ++index) {
            clap_param_info_t info{};
            double value = 0;
            char text[64];
            params->get_info(plugin_, index, &info);
            params->get_value(plugin_, info.id, &value);
            params->value_to_text(plugin_, info.id, value, text, sizeof text);
            all.push_back(
                {std::to_string(info.id), info.name, info.min_value, info.max_value, value, text});
        }
        return all;
    }

    // An id of the form "3@9" is for parameter 3 in the event space 9, which is nobody's.
    void set(const std::string& id, double value) override {
        const size_t at = id.find('@');
        const auto space = static_cast<uint16_t>(at == id.npos ? 0 : std::stoi(id.substr(at + 1)));
        clap_event_param_value_t change{};
        change.header = {sizeof change, 0, space, CLAP_EVENT_PARAM_VALUE, 0};
        change.param_id = static_cast<clap_id>(std::stoul(id));
        change.value = value;
        changes_.push_back(change);
    }

    uint32_t latency() override {
        return get<clap_plugin_latency_t>(CLAP_EXT_LATENCY)->get(plugin_);
    }

    void activate(double rateHz, uint32_t mostFrames) override {
        rateHz_ = rateHz;
        audited = true;
        require(plugin_->activate(plugin_, rateHz, 1, mostFrames), "activate");
        plugin_->start_processing(plugin_);
        audited = false;
    }

    void deactivate() override {
        plugin_->stop_processing(plugin_);
        plugin_->deactivate(plugin_);
    }

    std::string save() override {
        std::string state;
        const clap_ostream_t stream{&state, [](auto* self, const void* data, uint64_t size) {
                                        size = std::min<uint64_t>(size, streamBytes);
                                        ((std::string*)self->ctx)->append((const char*)data, size);
                                        return int64_t(size);
                                    }};
        require(get<clap_plugin_state_t>(CLAP_EXT_STATE)->save(plugin_, &stream), "save");
        return state;
    }

    bool load(const std::string& state) override {
        std::string_view left = state;
        const clap_istream_t stream{&left, [](auto* self, void* data, uint64_t size) {
                                        auto& left = *(std::string_view*)self->ctx;
                                        size = left.copy((char*)data, std::min(size, streamBytes));
                                        left.remove_prefix(size);
                                        return int64_t(size);
                                    }};
        return get<clap_plugin_state_t>(CLAP_EXT_STATE)->load(plugin_, &stream);
    }

private:
    static int64_t fixedPoint(double value) {
        return std::abs(value) < 4e9 ? std::llround(value * CLAP_BEATTIME_FACTOR) : INT64_MIN;
    }

    clap_event_transport_t transportAt(const Position& at) const {
        clap_event_transport_t transport{};
        transport.flags = (at.speed != 0) * CLAP_TRANSPORT_IS_PLAYING |
                          at.has(at.kSeconds) * CLAP_TRANSPORT_HAS_SECONDS_TIMELINE |
                          at.has(at.kQuarters) * CLAP_TRANSPORT_HAS_BEATS_TIMELINE |
                          at.has(at.kTempo) * CLAP_TRANSPORT_HAS_TEMPO |
                          at.has(at.kMetre) * CLAP_TRANSPORT_HAS_TIME_SIGNATURE;
        if (at.has(at.kSeconds)) transport.song_pos_seconds = fixedPoint(at.frame / rateHz_);
        if (at.has(at.kQuarters)) transport.song_pos_beats = fixedPoint(at.quarters);
        if (at.has(at.kBar)) transport.bar_start = fixedPoint(at.barQuarters);
        if (at.has(at.kBar)) transport.bar_number = at.bar;
        transport.tempo = at.bpm;
        transport.tsig_num = static_cast<uint16_t>(at.numerator);
        transport.tsig_denom = static_cast<uint16_t>(at.denominator);
        return transport;
    }

    void run(float** channels, uint32_t frames, const Position& position) override {
        clap_audio_buffer_t audio{channels, nullptr, 2, 0, 0};
        const clap_event_transport_t transport = transportAt(position);
        const clap_input_events_t in{
            &changes_, [](auto* list) { return uint32_t(((Changes*)list->ctx)->size()); },
            [](auto* list, uint32_t i) -> const clap_event_header_t* {
                return &(*(Changes*)list->ctx)[i].header;
            }};
        const clap_output_events_t out{
            this, [](auto* list, auto* event) {
                if (event->type != CLAP_EVENT_MIDI) return true;
                const uint8_t* data = reinterpret_cast<const clap_event_midi_t*>(event)->data;
                return ((Clap*)list->ctx)->receive(event->time, data[0], data[1], data[2]);
            }};
        const auto* given = position.has(position.kTransport) ? &transport : nullptr;
        const clap_process_t block{steadyFrame_, frames, given, &audio, &audio, 1, 1, &in, &out};
        audited = true;
        const auto status = plugin_->process(plugin_, &block);
        audited = false;
        require(status != CLAP_PROCESS_ERROR, "process");
        changes_.clear();
        steadyFrame_ += frames;
    }

    static const void* hostExtension(const clap_host_t*, const char* id) {
        static const clap_host_latency_t latency{ignore};
        static const clap_host_gui_t gui{ignore, [](auto*, auto, auto) { return true; }};
        static const clap_host_timer_support_t timer{
            [](auto*, auto, clap_id* id) { return bool(*id = 1); },
            [](auto*, auto) { return true; }};
        if (std::strcmp(id, CLAP_EXT_GUI) == 0) return &gui;
        if (std::strcmp(id, CLAP_EXT_TIMER_SUPPORT) == 0) return &timer;
        return std::strcmp(id, CLAP_EXT_LATENCY) == 0 ? &latency : nullptr;
    }

    static void ignore(const clap_host_t*) {}

    using Changes = std::vector<clap_event_param_value_t>;

    static constexpr clap_host_t kHost{CLAP_VERSION, nullptr,       "test", "",     "",
                                       "1",          hostExtension, ignore, ignore, ignore};
    static inline int count_ = 0;

    const clap_plugin_entry_t* entry_;
    const clap_plugin_factory_t* factory_;
    const clap_plugin_t* plugin_;
    Changes changes_;
    double rateHz_ = 0;
    int64_t steadyFrame_ = 123456;  // which has nothing to do with the song
};
