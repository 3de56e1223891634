// How to start Python. `sideman plugin install` records it in a file beside the plugin, so that one
// binary serves every user. Each line there is `word TEXT` or `set NAME=VALUE`.
#pragma once

#include <string>

#include "Generated.hpp"
#include "system/System.hpp"

namespace sideman {

// It has no words if the record is missing.
inline Command engineCommand() {
    const std::string record = readFile(resourcePath(kEngineRecord));
    Command command;
    for (size_t start = 0, end; (end = record.find('\n', start)) != record.npos; start = end + 1) {
        const std::string line = record.substr(start, end - start);
        if (line.rfind("word ", 0) == 0) command.words.push_back(line.substr(5));
        if (line.rfind("set ", 0) == 0) command.settings.push_back(line.substr(4));
    }
    return command;
}

}  // namespace sideman
