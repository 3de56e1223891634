// Between our UTF-8 and the UTF-16 of Windows.
#pragma once

#include <windows.h>

#include <string>

namespace sideman {

inline std::wstring wide(const std::string& text) {
    const int size = static_cast<int>(text.size());
    std::wstring result(text.size(), 0);
    result.resize(MultiByteToWideChar(CP_UTF8, 0, text.data(), size, result.data(), size));
    return result;
}

inline std::string narrow(const std::wstring& text) {
    const int size = static_cast<int>(text.size());
    std::string result(3 * text.size(), 0);
    result.resize(WideCharToMultiByte(CP_UTF8, 0, text.data(), size, result.data(), 3 * size,
                                      nullptr, nullptr));
    return result;
}

}  // namespace sideman
