// FileDrag.hpp for X11: the source's half of the XDND protocol, on a connection of its own.
#include <X11/Xatom.h>
#include <X11/Xlib.h>

#include <algorithm>
#include <cctype>
#include <cstdio>

#include "system/FileDrag.hpp"

namespace sideman {

const bool FileDrag::kNeedsMoves = true;

struct FileDrag::State {
    static constexpr long kVersion = 5;

    Atom atom(const char* name) const { return XInternAtom(display, name, False); }

    // The version that a window speaks, or 0 if it takes no drops.
    long versionOf(Window window) const {
        Atom type;
        int format;
        unsigned long count = 0, left;
        unsigned char* data = nullptr;
        XGetWindowProperty(display, window, atom("XdndAware"), 0, 1, False, XA_ATOM, &type, &format,
                           &count, &left, &data);
        const long version = count ? *reinterpret_cast<long*>(data) : 0;
        if (data) XFree(data);
        return std::min(version, kVersion);
    }

    void send(const char* message, long second, long third = 0, long fifth = 0) const {
        if (!target) return;
        XEvent event{};
        event.xclient = {ClientMessage, 0, True, display, target, atom(message), 32, {}};
        const long data[] = {static_cast<long>(source), second, third, 0, fifth};
        std::copy_n(data, 5, event.xclient.data.l);
        XSendEvent(display, target, False, NoEventMask, &event);
        XFlush(display);
    }

    void answer(const XSelectionRequestEvent& request) const {
        const bool isKnown = request.target == atom("text/uri-list");
        if (isKnown)
            XChangeProperty(display, request.requestor, request.property, request.target, 8,
                            PropModeReplace, reinterpret_cast<const unsigned char*>(uri.data()),
                            static_cast<int>(uri.size()));
        XEvent reply{};
        reply.xselection = {SelectionNotify, 0, True, display, request.requestor, request.selection,
                            request.target, isKnown ? request.property : None, request.time};
        XSendEvent(display, request.requestor, False, NoEventMask, &reply);
        XFlush(display);
    }

    Display* display = XOpenDisplay(nullptr);
    Window source = 0, target = 0;
    std::string uri = "file://";
    bool dropped = false;
};

FileDrag::FileDrag(uintptr_t, const std::string& path) : state_(std::make_unique<State>()) {
    State& state = *state_;
    if (!state.display) return;
    for (const unsigned char letter : path) {
        char escaped[4];
        const bool isPlain = letter < 128 && (std::isalnum(letter) || letter == '/' || letter == '.');
        std::snprintf(escaped, sizeof escaped, isPlain ? "%c" : "%%%02X", letter);
        state.uri += escaped;
    }
    state.uri += "\r\n";
    state.source =
        XCreateSimpleWindow(state.display, DefaultRootWindow(state.display), 0, 0, 1, 1, 0, 0, 0);
    XSetSelectionOwner(state.display, state.atom("XdndSelection"), state.source, CurrentTime);
}

FileDrag::~FileDrag() {
    if (state_->display) XCloseDisplay(state_->display);
}

void FileDrag::move() {
    State& state = *state_;
    if (!state.display || state.dropped) return;
    Window under = DefaultRootWindow(state.display), root;
    int x = 0, y = 0, inner;
    unsigned buttons;
    long version = 0;
    while (under && !version) {
        XQueryPointer(state.display, under, &root, &under, &x, &y, &inner, &inner, &buttons);
        version = under ? state.versionOf(under) : 0;
    }
    if (under != state.target) {
        state.send("XdndLeave", 0);
        state.target = under;
        state.send("XdndEnter", version << 24, static_cast<long>(state.atom("text/uri-list")));
    }
    state.send("XdndPosition", 0, static_cast<long>(x) << 16 | y,
               static_cast<long>(state.atom("XdndActionCopy")));
}

// A target that does not want the file ignores the drop.
void FileDrag::drop() {
    if (!state_->display || state_->dropped) return;
    move();
    state_->send("XdndDrop", 0, CurrentTime);
    state_->dropped = true;
}

void FileDrag::idle() {
    for (XEvent event; state_->display && XPending(state_->display);) {
        XNextEvent(state_->display, &event);
        if (event.type == SelectionRequest) state_->answer(event.xselectionrequest);
    }
}

}  // namespace sideman
