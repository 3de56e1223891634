// All that the shell needs of an operating system. Posix.cpp has it for Linux and macOS, and
// Windows.cpp for Windows. Paths and other texts are UTF-8 on Windows.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace sideman {

// The clock of sideman_host/system/timing.py. Safe on the audio thread.
double monotonicS();

// Gives the processor away for as short a time as the system allows.
void nap();

// Where a file that was installed with this plugin is, and what it holds: nothing, if it is gone.
std::string resourcePath(const char* name);
std::string readFile(const std::string& path);

// Zeroed memory that this user's processes can open by name, as system/shared_memory.py does.
class SharedMemory {
public:
    // The first `residentBytes` stay in RAM, if the system allows. Throws std::system_error.
    SharedMemory(size_t bytes, size_t residentBytes);
    ~SharedMemory();
    SharedMemory(const SharedMemory&) = delete;
    SharedMemory& operator=(const SharedMemory&) = delete;

    void* data() const { return data_; }
    const std::string& name() const { return name_; }

private:
    std::string name_;
    [[maybe_unused]] size_t bytes_;
    [[maybe_unused]] intptr_t handle_ = 0;
    void* data_ = nullptr;
};

// A child's standard input. A byte wakes the child, and its end says that the host has gone.
class WakePipe {
public:
    WakePipe();  // throws std::system_error
    ~WakePipe();
    WakePipe(const WakePipe&) = delete;
    WakePipe& operator=(const WakePipe&) = delete;

    // It never waits, so the audio thread may call it. Both ends stay open here, so it is also
    // safe when the child has died.
    void wake() const;

    intptr_t readingEnd() const { return ends_[0]; }

private:
    intptr_t ends_[2];
};

struct Command {
    std::vector<std::string> words;
    std::vector<std::string> settings;  // NAME=VALUE. With no value, the variable is removed.

    // The host's variables, in the same form, with the settings applied.
    std::vector<std::string> environment(const std::vector<std::string>& inherited) const {
        std::vector<std::string> all;
        for (const std::string& variable : inherited) {
            bool replaced = false;
            for (const std::string& setting : settings)
                replaced |= variable.rfind(setting.substr(0, setting.find('=') + 1), 0) == 0;
            if (!replaced) all.push_back(variable);
        }
        for (const std::string& setting : settings)
            if (setting.find('=') + 1 < setting.size()) all.push_back(setting);
        return all;
    }
};

class Process {
public:
    static constexpr int kNotFound = 127;  // an exit code, as in a shell
    static constexpr int kKilled = -1;

    Process(const Command& command, const WakePipe& input);
    ~Process();  // kills it
    Process(const Process&) = delete;
    Process& operator=(const Process&) = delete;

    // Nothing while it runs.
    std::optional<int> exitCode();

private:
    intptr_t id_ = 0;
    std::optional<int> exitCode_;
};

}  // namespace sideman
