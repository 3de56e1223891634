// A small host for CLAP, VST3 and LV2: `host FORMAT PATH`. Lines on its input drive it, and it
// answers each with lines of its own, then "done". Commands go to every instance unless their first
// argument is the number of one.
#include <dlfcn.h>
#include <pthread.h>
#include <time.h>

#include <chrono>
#include <fstream>
#include <iomanip>
#include <iterator>
#include <memory>
#include <sstream>
#include <thread>

#include "Clap.hpp"
#include "Lv2.hpp"
#include "Song.hpp"
#include "Vst3.hpp"
// Last, because X11's macros take common names.
#include "ClapWindow.hpp"

static long allocations, locks, waits;

#ifndef __SANITIZE_ADDRESS__  // the sanitizers need these names themselves
extern "C" void* __libc_malloc(size_t);
extern "C" void* malloc(size_t size) {
    if (audited) ++allocations;
    return __libc_malloc(size);
}
extern "C" int pthread_mutex_lock(pthread_mutex_t* mutex) {
    static auto real = (int (*)(pthread_mutex_t*))dlsym(RTLD_NEXT, "pthread_mutex_lock");
    if (audited) ++locks;
    return real(mutex);
}
extern "C" int nanosleep(const timespec* length, timespec* left) {
    if (audited) ++waits;
    return clock_nanosleep(CLOCK_MONOTONIC, 0, length, left);
}
#endif

class Host {
public:
    Host(const char* format, const char* path) : format_(format), path_(path) {}

    ~Host() { destroy(); }

    void obey(const std::string& command, std::istream& words) {
        if (command == "new") return create();
        if (command == "destroy") return destroy();
        if (command == "activate") return activate(words);
        if (command == "deactivate") return deactivate();
        if (command == "run") return run(words);
        if (command == "room") return void(words >> room_);
        if (command == "stream") return void(words >> streamBytes);
        if (command == "song") return song_.arrange(words);
        if (command == "transport") return song_.locate(words);
        if (command == "force") return song_.force(words);
        if (command == "audit") return audit();
        if (command == "idle") return window_->idle();
        if (command == "close") return window_.reset();
        obey(command, *instances_.at(read<int>(words)), words);
    }

private:
    template <class Value>
    static Value read(std::istream& words) {
        Value value{};
        require(bool(words >> value), "an argument");
        return value;
    }

    static std::string readPath(std::istream& words) {
        std::string path;
        words >> std::quoted(path);
        return path;
    }

    static void say(auto answer) { std::cout << answer << '\n'; }

    void obey(const std::string& command, Instance& instance, std::istream& words) {
        if (command == "id") return say(instance.id());
        if (command == "list") return list(instance);
        if (command == "latency") return say(instance.latency());
        if (command == "tail") return say(dynamic_cast<Vst3&>(instance).tail());
        if (command == "stranger") return say(dynamic_cast<Clap&>(instance).makesStrangers());
        if (command == "save") return void(std::ofstream(readPath(words)) << instance.save());
        if (command == "load") {
            std::ifstream file(readPath(words));
            return say(instance.load({std::istreambuf_iterator<char>(file), {}}));
        }
        if (command == "open") {
            window_.emplace(dynamic_cast<Clap&>(instance), read<double>(words));
            return say(window_->width), say(window_->height);
        }
        require(command == "set", "a known command");
        const auto id = read<std::string>(words);
        instance.set(id, std::stod(read<std::string>(words)));
    }

    // Answers with the processor seconds that it took, loading included.
    void create() {
        const clock_t start = clock();
        if (format_ == "clap") instances_.emplace_back(new Clap(path_));
        if (format_ == "vst3") instances_.emplace_back(new Vst3(path_));
        if (format_ == "lv2") instances_.emplace_back(new Lv2(path_));
        say(double(clock() - start) / CLOCKS_PER_SEC);
    }

    void destroy() {
        window_.reset();
        deactivate();
        instances_.clear();
    }

    void activate(std::istream& words) {
        deactivate();
        rateHz_ = read<double>(words);
        const auto mostFrames = read<uint32_t>(words);
        for (auto& each : instances_) each->activate(rateHz_, mostFrames);
    }

    void deactivate() {
        if (rateHz_ == 0) return;
        for (auto& each : instances_) each->deactivate();
        rateHz_ = 0;
    }

    // FILE PACED SIZES...: the file holds left then right, and gets the last instance's output.
    // Paced, the host rests for the length of each block; otherwise it bounces.
    void run(std::istream& words) {
        const std::string path = readPath(words);
        const bool paced = read<bool>(words);
        const std::vector<size_t> sizes{std::istream_iterator<size_t>(words), {}};
        std::fstream file(path, std::ios::in | std::ios::out | std::ios::binary | std::ios::ate);
        std::vector<float> input(file.tellg() / sizeof(float));
        file.seekg(0).read((char*)input.data(), input.size() * sizeof(float));
        std::vector<float> output(input);
        const size_t length = input.size() / 2;
        for (size_t at = 0, turn = 0, frames; at < length; at += frames) {
            frames = std::min(sizes[turn++ % sizes.size()], length - at);
            const Position position = song_.advance(frames, rateHz_);
            float* channels[] = {&output[at], &output[length + at]};
            for (auto& each : instances_) {
                for (const size_t start : {at, length + at})
                    std::copy_n(&input[start], frames, &output[start]);
                each->process(channels, frames, position, room_);
            }
            if (paced) std::this_thread::sleep_for(std::chrono::duration<double>(frames / rateHz_));
        }
        file.seekp(0).write((char*)output.data(), output.size() * sizeof(float));
        int number = 0;
        for (auto& each : instances_) {
            for (const auto& [frame, status, first, second] : each->midi)
                std::cout << number << ' ' << frame << ' ' << status << ' ' << first << ' '
                          << second << '\n';
            each->midi.clear();
            ++number;
        }
    }

    static void audit() {
        std::cout << allocations << ' ' << locks << ' ' << waits << '\n';
        allocations = locks = waits = 0;
    }

    static void list(Instance& instance) {
        for (const auto& [id, name, low, high, value, text] : instance.parameters())
            std::cout << std::setprecision(9) << id << '\t' << name << '\t' << low << '\t' << high
                      << '\t' << value << '\t' << text << '\n';
    }

    const std::string format_;
    const char* path_;
    std::vector<std::unique_ptr<Instance>> instances_;
    std::optional<ClapWindow> window_;
    Song song_;
    double rateHz_ = 0;
    uint32_t room_ = 4096;
};

int main(int, char** arguments) {
    Host host(arguments[1], arguments[2]);
    for (std::string line, command; std::getline(std::cin, line);) {
        std::istringstream words(line);
        words >> command;
        host.obey(command, words);
        std::cout << "done" << std::endl;
    }
}
