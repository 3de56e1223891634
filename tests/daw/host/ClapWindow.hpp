// A CLAP's window inside one of the host's. Beside it is another that takes dropped files, as a
// DAW's arrangement does.
#pragma once

#include <X11/Xatom.h>
#include <X11/Xlib.h>

#include "Clap.hpp"

class ClapWindow {
public:
    ClapWindow(const Clap& clap, double scale)
        : plugin_(clap.plugin()),
          gui_(clap.get<clap_plugin_gui_t>(CLAP_EXT_GUI)),
          timer_(clap.get<clap_plugin_timer_support_t>(CLAP_EXT_TIMER_SUPPORT)),
          display_(XOpenDisplay(nullptr)) {
        require(display_ && gui_ && gui_->create(plugin_, CLAP_WINDOW_API_X11, false), "a window");
        gui_->set_scale(plugin_, scale);
        gui_->get_size(plugin_, &width, &height);
        clap_window_t parent{CLAP_WINDOW_API_X11, {}};
        parent.x11 = open(0, width);
        require(gui_->set_parent(plugin_, &parent) && gui_->show(plugin_), "show");
        gui_->get_size(plugin_, &width, &height);  // only a window that exists knows its scale
        XResizeWindow(display_, parent.x11, width, height);
        arrangement_ = open(width, 100);
        const Atom version = 5;
        XChangeProperty(display_, arrangement_, atom("XdndAware"), XA_ATOM, 32, PropModeReplace,
                        (const unsigned char*)&version, 1);
        XSync(display_, False);
    }

    ~ClapWindow() {
        gui_->destroy(plugin_);
        XCloseDisplay(display_);
    }

    // Lets the window work, and prints what was dropped.
    void idle() {
        timer_->on_timer(plugin_, 1);
        for (XEvent event; XPending(display_);) {
            XNextEvent(display_, &event);
            if (event.type == SelectionNotify) printDrop();
            if (event.type != ClientMessage) continue;
            source_ = event.xclient.data.l[0];
            if (event.xclient.message_type == atom("XdndPosition"))
                answer("XdndStatus", 0, atom("XdndActionCopy"));
            if (event.xclient.message_type == atom("XdndDrop"))
                XConvertSelection(display_, atom("XdndSelection"), atom("text/uri-list"),
                                  XA_PRIMARY, arrangement_, event.xclient.data.l[2]);
        }
    }

    uint32_t width, height;

private:
    Atom atom(const char* name) const { return XInternAtom(display_, name, False); }

    Window open(int x, uint32_t wide) {
        const Window root = DefaultRootWindow(display_);
        const Window window = XCreateSimpleWindow(display_, root, x, 0, wide, height, 0, 0, 0);
        XMapWindow(display_, window);
        XSync(display_, False);
        return window;
    }

    void answer(const char* message, long third, long fifth) {
        XEvent event{};
        event.xclient = {ClientMessage, 0, True, display_, source_, atom(message), 32, {}};
        const long data[] = {long(arrangement_), 1, third, 0, fifth};
        std::copy_n(data, 5, event.xclient.data.l);
        XSendEvent(display_, source_, False, 0, &event);
    }

    void printDrop() {
        Atom type;
        int format;
        unsigned long count, left;
        unsigned char* text;
        XGetWindowProperty(display_, arrangement_, XA_PRIMARY, 0, 4096, True, AnyPropertyType,
                           &type, &format, &count, &left, &text);
        std::cout << text;
        answer("XdndFinished", atom("XdndActionCopy"), 0);
    }

    const clap_plugin_t* plugin_;
    const clap_plugin_gui_t* gui_;
    const clap_plugin_timer_support_t* timer_;
    Display* display_;
    Window arrangement_, source_ = 0;
};
