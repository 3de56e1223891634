// FileDrag.hpp for macOS. It calls Cocoa through the runtime, so it compiles without Apple's SDK.
#include <objc/message.h>
#include <objc/runtime.h>

#include "system/FileDrag.hpp"

namespace sideman {
namespace {

struct CocoaPoint {
    double x, y;
};

struct CocoaRect {
    CocoaPoint origin, size;
};

template <class Result, class... Arguments>
Result send(void* object, const char* selector, Arguments... arguments) {
    const auto method = reinterpret_cast<Result (*)(void*, SEL, Arguments...)>(objc_msgSend);
    return method(object, sel_registerName(selector), arguments...);
}

}  // namespace

const bool FileDrag::kNeedsMoves = false;

struct FileDrag::State {};

FileDrag::FileDrag(uintptr_t window, const std::string& path) {
    constexpr double kIconSize = 32;
    void* const view = reinterpret_cast<void*>(window);
    void* const application = send<void*>(objc_getClass("NSApplication"), "sharedApplication");
    void* const event = send<void*>(application, "currentEvent");
    void* const file = send<void*>(objc_getClass("NSString"), "stringWithUTF8String:", path.c_str());
    if (!event || !file) return;
    const auto at = send<CocoaPoint>(view, "convertPoint:fromView:",
                                     send<CocoaPoint>(event, "locationInWindow"), nullptr);
    const CocoaRect icon{{at.x - kIconSize / 2, at.y - kIconSize / 2}, {kIconSize, kIconSize}};
    send<BOOL>(view, "dragFile:fromRect:slideBack:event:", file, icon, BOOL(YES), event);
}

FileDrag::~FileDrag() = default;
void FileDrag::move() {}
void FileDrag::drop() {}
void FileDrag::idle() {}

}  // namespace sideman
