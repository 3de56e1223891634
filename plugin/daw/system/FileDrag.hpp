// Dragging a file out of the window and into the host, which DPF cannot do. There is a source file
// for each window system. Use it on the window's thread only.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

namespace sideman {

class FileDrag {
public:
    // While the mouse button is down in `window`, which is the system's own handle. On Windows it
    // returns only after the drop.
    FileDrag(uintptr_t window, const std::string& path);
    ~FileDrag();

    // X11 leaves the work to us, and needs the three calls below. Elsewhere they do nothing.
    static const bool kNeedsMoves;

    void move();
    void drop();
    void idle();

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace sideman
