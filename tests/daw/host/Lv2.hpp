// Through lilv, as Ardour and jalv do, so that saved state is the Turtle that they write.
#pragma once

#include <lilv/lilv.h>
#include <lv2/atom/forge.h>
#include <lv2/atom/util.h>
#include <lv2/buf-size/buf-size.h>
#include <lv2/options/options.h>
#include <lv2/state/state.h>
#include <lv2/time/time.h>
#include <lv2/worker/worker.h>

#include <algorithm>
#include <deque>

#include "Instance.hpp"

class Lv2 final : public Instance {
public:
    explicit Lv2(const std::string& bundle) : world_(lilv_world_new()) {
        lilv_world_load_bundle(world_, lilv_new_file_uri(world_, nullptr, (bundle + "/").c_str()));
        const LilvPlugins* all = lilv_world_get_all_plugins(world_);
        plugin_ = lilv_plugins_get(all, lilv_plugins_begin(all));
        require(plugin_, "a plugin in the bundle");
        ports_.resize(lilv_plugin_get_num_ports(plugin_));
        for (uint32_t index = 0; index < ports_.size(); ++index) describe(index);
        lv2_atom_forge_init(&forge_, &map_);
        instantiate(48000, 1024);
    }

    ~Lv2() override {
        lilv_instance_free(instance_);
        lilv_world_free(world_);
    }

    std::string id() override { return lilv_node_as_uri(lilv_plugin_get_uri(plugin_)); }

    // Ardour keeps automation by a port's index, and its value by its symbol.
    std::vector<Parameter> parameters() override {
        std::vector<Parameter> all;
        for (const Port& port : ports_) all.push_back(port.parameter());
        return all;
    }

    void set(const std::string& id, double value) override { ports_[std::stoul(id)].value = value; }

    uint32_t latency() override { return find("lv2_latency").value; }

    void activate(double rateHz, uint32_t mostFrames) override {
        if (rateHz != rateHz_ || int32_t(mostFrames) != mostFrames_) {
            const std::string state = save();
            lilv_instance_free(instance_);
            instantiate(rateHz, mostFrames);
            load(state);
        }
        lilv_instance_activate(instance_);
        told_ = false;
    }

    void deactivate() override { lilv_instance_deactivate(instance_); }

    std::string save() override {
        const auto get = [](const char* symbol, void* self, uint32_t* size, uint32_t* type) {
            *size = sizeof(float), *type = ((Lv2*)self)->forge_.Float;
            return (const void*)&((Lv2*)self)->find(symbol).value;
        };
        LilvState* state =
            lilv_state_new_from_instance(plugin_, instance_, &map_, nullptr, nullptr, nullptr,
                                         nullptr, get, this, LV2_STATE_IS_POD, nullptr);
        return lilv_state_to_string(world_, &map_, &unmap_, state, "urn:test:state", nullptr);
    }

    bool load(const std::string& text) override {
        const auto put = [](const char* symbol, void* self, const void* value, uint32_t, uint32_t) {
            ((Lv2*)self)->find(symbol).value = *(const float*)value;
        };
        LilvState* state = lilv_state_new_from_string(world_, &map_, text.c_str());
        if (state) lilv_state_restore(state, instance_, put, this, 0, nullptr);
        return state;
    }

private:
    struct Port {
        Parameter parameter() const {
            const auto label = std::find_if(labels.begin(), labels.end(),
                                            [this](auto& each) { return each.first == value; });
            const std::string text = label == labels.end() ? std::to_string(value) : label->second;
            return {std::to_string(index) + ":" + symbol, name, low, high, value, text};
        }

        uint32_t index;
        std::string symbol, name;
        float low, high, value;
        std::vector<std::pair<float, std::string>> labels;
    };

    struct Sequence {
        LV2_Atom_Sequence head;
        uint8_t events[16384];
    };

    enum { kEventsIn = 4, kEventsOut, kFirstControl };  // after the four audio ports

    static LV2_URID map(void*, const char* uri) {
        const auto found = std::find(uris_.begin(), uris_.end(), uri);
        if (found != uris_.end()) return found - uris_.begin() + 1;
        uris_.push_back(uri);
        return uris_.size();
    }

    static LV2_URID urid(const char* uri) { return map(nullptr, uri); }

    Port& find(const std::string& symbol) {
        const auto found = std::find_if(ports_.begin(), ports_.end(),
                                        [&](const Port& port) { return port.symbol == symbol; });
        require(found != ports_.end(), "a port with each saved symbol");
        return *found;
    }

    void describe(uint32_t index) {
        const LilvPort* port = lilv_plugin_get_port_by_index(plugin_, index);
        LilvNode *usual, *low, *high;
        lilv_port_get_range(plugin_, port, &usual, &low, &high);
        const auto number = [](LilvNode* node) { return node ? lilv_node_as_float(node) : 0; };
        ports_[index] = {index,
                         lilv_node_as_string(lilv_port_get_symbol(plugin_, port)),
                         lilv_node_as_string(lilv_port_get_name(plugin_, port)),
                         number(low),
                         number(high),
                         number(usual)};
        const LilvScalePoints* points = lilv_port_get_scale_points(plugin_, port);
        LILV_FOREACH(scale_points, i, points) {
            const LilvScalePoint* point = lilv_scale_points_get(points, i);
            ports_[index].labels.emplace_back(
                lilv_node_as_float(lilv_scale_point_get_value(point)),
                lilv_node_as_string(lilv_scale_point_get_label(point)));
        }
    }

    void instantiate(double rateHz, uint32_t mostFrames) {
        rateHz_ = rateHz, mostFrames_ = mostFrames;
        LV2_Options_Option options[2] = {{LV2_OPTIONS_INSTANCE, 0,
                                          urid(LV2_BUF_SIZE__maxBlockLength), sizeof mostFrames_,
                                          forge_.Int, &mostFrames_}};
        static LV2_Worker_Schedule worker{};
        const LV2_Feature all[] = {{LV2_URID__map, &map_},
                                   {LV2_OPTIONS__options, options},
                                   {LV2_WORKER__schedule, &worker}};
        const LV2_Feature* features[] = {&all[0], &all[1], &all[2], nullptr};
        instance_ = lilv_plugin_instantiate(plugin_, rateHz, features);
        require(instance_, "create");
        lilv_instance_connect_port(instance_, kEventsIn, &in_);
        lilv_instance_connect_port(instance_, kEventsOut, &out_);
        for (uint32_t index = kFirstControl; index < ports_.size(); ++index)
            lilv_instance_connect_port(instance_, index, &ports_[index].value);
    }

    void tell(const Position& at) {
        const double beatsAQuarter = at.denominator / 4.0;
        const auto key = [this](const char* uri) { lv2_atom_forge_key(&forge_, urid(uri)); };
        LV2_Atom_Forge_Frame object;
        lv2_atom_forge_frame_time(&forge_, 0);
        lv2_atom_forge_object(&forge_, &object, 0, urid(LV2_TIME__Position));
        key(LV2_TIME__speed), lv2_atom_forge_float(&forge_, at.speed);
        if (at.has(at.kSeconds)) key(LV2_TIME__frame), lv2_atom_forge_long(&forge_, at.frame);
        if (at.has(at.kBar)) {
            key(LV2_TIME__bar), lv2_atom_forge_long(&forge_, at.bar);
            key(LV2_TIME__barBeat);
            lv2_atom_forge_float(&forge_, (at.quarters - at.barQuarters) * beatsAQuarter);
        }
        if (at.has(at.kTempo))
            key(LV2_TIME__beatsPerMinute), lv2_atom_forge_float(&forge_, at.bpm * beatsAQuarter);
        if (at.has(at.kMetre)) {
            key(LV2_TIME__beatsPerBar), lv2_atom_forge_float(&forge_, at.numerator);
            key(LV2_TIME__beatUnit), lv2_atom_forge_int(&forge_, at.denominator);
        }
        lv2_atom_forge_pop(&forge_, &object);
    }

    void run(float** channels, uint32_t frames, const Position& position) override {
        for (uint32_t port = 0; port < kEventsIn; ++port)
            lilv_instance_connect_port(instance_, port, channels[port % 2]);
        LV2_Atom_Forge_Frame sequence;
        lv2_atom_forge_set_buffer(&forge_, (uint8_t*)&in_, sizeof in_);
        lv2_atom_forge_sequence_head(&forge_, &sequence, 0);
        if (position.has(position.kTransport) && (position.changed || !told_)) tell(position);
        told_ = true;
        lv2_atom_forge_pop(&forge_, &sequence);
        out_.head.atom = {sizeof out_ - sizeof(LV2_Atom), forge_.Chunk};
        audited = true;
        lilv_instance_run(instance_, frames);
        audited = false;
        LV2_ATOM_SEQUENCE_FOREACH(&out_.head, event) {
            const auto* data = (const uint8_t*)(event + 1);
            receive(event->time.frames, data[0], data[1], data[2]);
        }
    }

    static inline std::deque<std::string> uris_;
    static inline LV2_URID_Map map_{nullptr, map};
    static inline LV2_URID_Unmap unmap_{nullptr,
                                        [](void*, LV2_URID id) { return uris_[id - 1].c_str(); }};

    LilvWorld* world_;
    const LilvPlugin* plugin_;
    LilvInstance* instance_;
    std::vector<Port> ports_;
    LV2_Atom_Forge forge_;
    alignas(8) Sequence in_, out_;
    double rateHz_;
    int32_t mostFrames_;
    bool told_ = false;
};
