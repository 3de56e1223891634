// Messages that wait for their frames: a heap of fixed size. Equal frames keep their order.
#pragma once

#include <algorithm>
#include <array>
#include <tuple>

#include "engine/SharedLayout.hpp"

namespace sideman {

class Schedule {
public:
    bool full() const { return size_ == entries_.size(); }

    void add(const Message& message) {
        entries_[size_++] = {message, serial_++};
        std::push_heap(entries_.begin(), entries_.begin() + size_, later);
    }

    // The earliest message, if it is due before `frame`.
    const Message* before(int64_t frame) const {
        return size_ && entries_[0].message.frame < frame ? &entries_[0].message : nullptr;
    }

    void pop() { std::pop_heap(entries_.begin(), entries_.begin() + size_--, later); }

    void clear() { size_ = 0; }

private:
    struct Entry {
        Message message;
        uint64_t serial;
    };

    static bool later(const Entry& a, const Entry& b) {
        return std::tie(a.message.frame, a.serial) > std::tie(b.message.frame, b.serial);
    }

    std::array<Entry, 4096> entries_{};  // many seconds of a busy band
    size_t size_ = 0;
    uint64_t serial_ = 0;
};

}  // namespace sideman
