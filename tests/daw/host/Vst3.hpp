// The objects that the plugin calls are plain C++ classes, whose tables of virtual functions have
// the layout that VST3 asks for.
#pragma once

#include <dlfcn.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "Instance.hpp"
#include "travesty/audio_processor.h"
#include "travesty/component.h"
#include "travesty/edit_controller.h"
#include "travesty/events.h"
#include "travesty/factory.h"

class Vst3 final : public Instance {
public:
    explicit Vst3(const char* binary) {
        void* library = dlopen(binary, RTLD_NOW);
        require(library, dlerror());
        ((bool (*)(void*))dlsym(library, "ModuleEntry"))(library);
        factory_ = ((v3_plugin_factory * *(*)()) dlsym(library, "GetPluginFactory"))();
        v3_cpp_obj(factory_)->get_class_info(factory_, 0, &class_);
        v3_cpp_obj(factory_)->create_instance(factory_, class_.class_id, v3_component_iid,
                                              (void**)&component_);
        require(component_ && v3_cpp_obj_initialize(component_, nullptr) == V3_OK, "create");
        v3_cpp_obj_query_interface(component_, v3_audio_processor_iid, &processor_);
        v3_cpp_obj_query_interface(component_, v3_edit_controller_iid, &controller_);
        require(processor_ && controller_, "one object that is both processor and controller");
        for (const int direction : {V3_INPUT, V3_OUTPUT})
            v3_cpp_obj(component_)->activate_bus(component_, V3_AUDIO, direction, 0, true);
        events_.owner = this;
    }

    ~Vst3() override {
        v3_cpp_obj_unref(processor_);
        v3_cpp_obj_unref(controller_);
        v3_cpp_obj_terminate(component_);
        v3_cpp_obj_unref(component_);
    }

    std::string id() override {
        std::string hex;
        for (const uint8_t byte : class_.class_id)
            hex += {"0123456789abcdef"[byte / 16], "0123456789abcdef"[byte % 16]};
        return hex;
    }

    std::vector<Parameter> parameters() override {
        auto* controller = v3_cpp_obj(controller_);
        std::vector<Parameter> all;
        for (int index = 0; index < controller->get_parameter_count(controller_); ++index) {
            v3_param_info info;
            v3_str_128 text{};
            controller->get_parameter_info(controller_, index, &info);
            const auto plain = [&](double share) {
                return controller->normalised_parameter_to_plain(controller_, info.param_id, share);
            };
            const double share = controller->get_parameter_normalised(controller_, info.param_id);
            controller->get_parameter_string_for_value(controller_, info.param_id, share, text);
            all.push_back({std::to_string(info.param_id), narrow(info.title), plain(0), plain(1),
                           plain(share), narrow(text)});
        }
        return all;
    }

    void set(const std::string& id, double value) override {
        Queue& queue = changes_.queues.emplace_back();
        queue.id = static_cast<v3_param_id>(std::stoul(id));
        queue.share =
            v3_cpp_obj(controller_)->plain_parameter_to_normalised(controller_, queue.id, value);
    }

    uint32_t latency() override { return v3_cpp_obj(processor_)->get_latency_samples(processor_); }

    uint32_t tail() { return v3_cpp_obj(processor_)->get_tail_samples(processor_); }

    void activate(double rateHz, uint32_t mostFrames) override {
        v3_process_setup setup{V3_REALTIME, V3_SAMPLE_32, int32_t(mostFrames), rateHz_ = rateHz};
        v3_cpp_obj(processor_)->setup_processing(processor_, &setup);
        v3_cpp_obj(component_)->set_active(component_, true);
        v3_cpp_obj(processor_)->set_processing(processor_, true);
    }

    void deactivate() override {
        v3_cpp_obj(processor_)->set_processing(processor_, false);
        v3_cpp_obj(component_)->set_active(component_, false);
    }

    std::string save() override {
        Stream stream;
        require(v3_cpp_obj(component_)->get_state(component_, (v3_bstream**)&stream) == V3_OK,
                "save");
        return stream.bytes;
    }

    bool load(const std::string& state) override {
        Stream stream;
        stream.bytes = state;
        return v3_cpp_obj(component_)->set_state(component_, (v3_bstream**)&stream) == V3_OK;
    }

private:
    struct Unknown {
        virtual v3_result query(const v3_tuid, void**) { return V3_NO_INTERFACE; }
        virtual uint32_t ref() { return 1; }
        virtual uint32_t unref() { return 1; }
    };

    struct Stream : Unknown {
        virtual v3_result read(char* data, int32_t size, int32_t* moved) {
            at += * moved = int32_t(bytes.copy(data, std::min<uint64_t>(size, streamBytes), at));
            return V3_OK;
        }
        virtual v3_result write(char* data, int32_t size, int32_t* moved) {
            bytes.append(data, *moved = int32_t(std::min<uint64_t>(size, streamBytes)));
            return V3_OK;
        }
        std::string bytes;
        size_t at = 0;
    };

    struct Queue : Unknown {
        virtual v3_param_id parameter() { return id; }
        virtual int32_t count() { return 1; }
        virtual v3_result get(int32_t, int32_t* offset, double* value) {
            *offset = 0, *value = share;
            return V3_OK;
        }
        virtual v3_result add(int32_t, double, int32_t*) { return V3_OK; }
        v3_param_id id;
        double share;
    };

    struct Changes : Unknown {
        virtual int32_t count() { return int32_t(queues.size()); }
        virtual Queue* get(int32_t index) { return &queues[index]; }
        virtual Queue* add(v3_param_id*, int32_t*) { return &ignored; }
        std::vector<Queue> queues;
        Queue ignored;
    };

    struct Events : Unknown {
        virtual uint32_t count() { return 0; }
        virtual v3_result get(int32_t, v3_event*) { return V3_FALSE; }
        virtual v3_result add(v3_event* event) { return owner->add(*event) ? V3_OK : V3_FALSE; }
        Vst3* owner;
    };

    static std::string narrow(const int16_t* text) {
        return {text, std::find(text, text + 128, 0)};
    }

    bool add(const v3_event& event) {
        const auto& on = event.note_on;
        const auto& off = event.note_off;
        const auto& bend = event.midi_cc_out;
        const uint32_t offset = event.sample_offset;
        if (event.type == V3_EVENT_NOTE_ON)
            return receive(offset, 0x90 | on.channel, on.pitch, std::lround(127 * on.velocity));
        if (event.type == V3_EVENT_NOTE_OFF)
            return receive(offset, 0x80 | off.channel, off.pitch, 0);
        return receive(offset, 0xE0 | bend.channel, bend.value, bend.value2);
    }

    void run(float** channels, uint32_t frames, const Position& at) override {
        v3_process_context context{};
        context.state = (at.speed != 0) * V3_PROCESS_CTX_PLAYING |
                        at.has(at.kQuarters) * V3_PROCESS_CTX_PROJECT_TIME_VALID |
                        at.has(at.kBar) * V3_PROCESS_CTX_BAR_POSITION_VALID |
                        at.has(at.kTempo) * V3_PROCESS_CTX_TEMPO_VALID |
                        at.has(at.kMetre) * V3_PROCESS_CTX_TIME_SIG_VALID;
        context.sample_rate = rateHz_;
        context.project_time_in_samples = at.frame;
        context.project_time_quarters = at.quarters;
        context.bar_position_quarters = at.barQuarters;
        context.bpm = at.bpm;
        context.time_sig_numerator = at.numerator;
        context.time_sig_denom = at.denominator;
        v3_audio_bus_buffers audio{2, 0, {channels}};
        v3_process_data data{V3_REALTIME, V3_SAMPLE_32, int32_t(frames), 1, 1, &audio, &audio};
        data.input_params = data.output_params = (v3_param_changes**)&changes_;
        data.output_events = (v3_event_list**)&events_;
        data.ctx = at.has(at.kTransport) ? &context : nullptr;
        audited = true;
        const v3_result result = v3_cpp_obj(processor_)->process(processor_, &data);
        audited = false;
        require(result == V3_OK, "process");
        changes_.queues.clear();
    }

    v3_plugin_factory** factory_;
    v3_class_info class_;
    v3_component** component_ = nullptr;
    v3_audio_processor** processor_ = nullptr;
    v3_edit_controller** controller_ = nullptr;
    Changes changes_;
    Events events_;
    double rateHz_ = 0;
};
