// The window as DPF sees it: the mouse in, parameters out. All of it runs on the host's main thread,
// and only reads what the audio thread writes.
#include <utility>

#include "DistrhoUI.hpp"
#include "Fonts.hpp"
#include "system/FileDrag.hpp"
#include "window/Controls.hpp"
#include "window/PianoRoll.hpp"
#include "window/Readouts.hpp"

namespace sideman {
namespace {

constexpr double kFrameS = 1.0 / 32, kRestingFrameS = 0.2;  // with audio, and with none
constexpr double kSettledS = 1.5;  // after the audio has stopped, by when the lights are out
constexpr double kSmallestScale = 0.75;
constexpr float kKnobTravel = 200, kFineShare = 0.1f;  // points for a whole turn; with Shift
constexpr float kWheelSteps = 100;
constexpr uint32_t kDoubleClickMs = 350;

class Editor final : public DISTRHO_NAMESPACE::UI {
public:
    Editor()
        : UI(DISTRHO_UI_DEFAULT_WIDTH, DISTRHO_UI_DEFAULT_HEIGHT),
          instance_(instanceOf(getPluginInstancePointer())) {
        createFontFromMemory("regular", kFontRegular, sizeof kFontRegular - 1, false);
        createFontFromMemory("bold", kFontBold, sizeof kFontBold - 1, false);
        for (uint32_t index = 0; index < kParameterCount; ++index)
            scene_.values[index] = instance_.value(index);
        uiScaleFactorChanged(getScaleFactor());
    }

    ~Editor() override {
        if (watched_) --watched_->shared().display.openWindows;
    }

private:
    void parameterChanged(uint32_t index, float value) override {
        if (index >= kParameterCount || kSpecs[index].output) return;
        scene_.values[index] = bounded(index, value);
        repaint();
    }

    void stateChanged(const char*, const char*) override {}

    void uiScaleFactorChanged(double scale) override {
        const auto pixels = [scale](double points) { return uint(std::lround(points * scale)); };
        setGeometryConstraints(pixels(kSmallestScale * kWindowBox.w),
                               pixels(kSmallestScale * kWindowBox.h), true);
        if (getWidth() != pixels(kWindowBox.w)) setSize(pixels(kWindowBox.w), pixels(kWindowBox.h));
    }

    void uiIdle() override {
        if (!watched_ && (watched_ = instance_.bridge)) ++watched_->shared().display.openWindows;
        if (drag_) drag_->idle();
        const double nowS = monotonicS();
        if (nowS < updatedS_ + kFrameS) return;
        scene_.update(instance_, std::min(nowS - std::exchange(updatedS_, nowS), kSettledS));
        // The switch has had its pass. Turning it off also tells the host that there is more to save.
        if (scene_.on(kCapture) && instance_.project.captureSpent) setOnce(kCapture, 0);
        const bool isResting = !scene_.isActive || scene_.silentS > kSettledS;
        if (!isResting || nowS > drawnS_ + kRestingFrameS) repaint();
    }

    void onNanoDisplay() override {
        const double nowS = monotonicS();
        Canvas canvas(*this);
        canvas.fill({0, 0, float(getWidth()), float(getHeight())}, ink::kWindow());
        scale(pixelsAPoint(), pixelsAPoint());
        drawBackground(canvas);
        drawReadouts(canvas, scene_);
        roll_.draw(canvas, scene_, nowS - std::exchange(drawnS_, nowS));
        const Control* hovered = held_ ? held_ : menu_ ? &menu_->control : controlAtPointer();
        for (const Control& control : kControls) {
            const Touch touch = &control == held_     ? Touch::Pressed
                                : &control == hovered ? Touch::Hovered
                                                      : Touch::Away;
            drawControl(canvas, control, scene_, touch);
        }
        if (const auto problem = problemIn(scene_)) drawProblem(canvas, *problem);
        drawHelp(canvas, hovered ? helpFor(*hovered) : guidance(scene_));
        if (menu_) menu_->draw(canvas, scene_, x_, y_);
    }

    bool onMouse(const MouseEvent& event) override {
        if (event.button != DGL_NAMESPACE::kMouseButtonLeft) return false;
        point(event.pos);
        release();
        if (!event.press) return true;
        if (menu_) {
            if (const Menu::Item* item = menu_->at(x_, y_))
                setOnce(menu_->control.parameter, item->value);
            menu_.reset();
        } else if (const Control* control = controlAtPointer()) {
            const bool isDouble = control == clicked_ && event.time - clickedMs_ < kDoubleClickMs;
            clicked_ = control, clickedMs_ = event.time;
            press(*control, isDouble);
        }
        return true;
    }

    bool onMotion(const MotionEvent& event) override {
        const float beforeY = y_;
        point(event.pos);
        if (held_ && held_->look == Look::File) dragFile();
        if (!held_ || held_->look != Look::Knob) return false;
        const Spec& spec = kSpecs[held_->parameter];
        const float speed = event.mod & DGL_NAMESPACE::kModifierShift ? kFineShare : 1;
        turned_ += (beforeY - y_) / kKnobTravel * speed * (spec.high - spec.low);
        turned_ = std::clamp(turned_, spec.low, spec.high);
        set(held_->parameter, turned_);
        return true;
    }

    bool onScroll(const ScrollEvent& event) override {
        point(event.pos);
        if (menu_ || held_) return true;
        if (kRoll.holds(x_, y_)) roll_.scroll(event.delta.getX() - event.delta.getY());
        const Control* control = controlAtPointer();
        if (!control || (control->look != Look::Knob && control->parameter != kOscPort)) return true;
        const Spec& spec = kSpecs[control->parameter];
        const float step = spec.kind == Kind::Real ? (spec.high - spec.low) / kWheelSteps : 1;
        wheel_ += float(event.delta.getY());  // a trackpad sends fractions of a step
        if (const float steps = std::trunc(wheel_)) {
            wheel_ -= steps;
            setOnce(control->parameter, scene_.values[control->parameter] + steps * step);
        }
        return true;
    }

    void press(const Control& control, bool isDouble) {
        const uint32_t parameter = control.parameter;
        held_ = &control;
        switch (control.look) {
            case Look::Knob:
                editParameter(parameter, true);
                if (isDouble) set(parameter, kSpecs[parameter].usual);
                turned_ = scene_.values[parameter];
                break;
            case Look::Switch:
            case Look::Capture:
                return setOnce(parameter, !scene_.on(parameter));
            case Look::Modes:
                return setOnce(parameter, x_ > control.box.midX());
            case Look::Button:  // not through the host, which might lose a click between two blocks
                return instance_.project.parameters.press(parameter);
            case Look::Menu:
                menu_.emplace(control, scene_);
                break;
            case Look::File:
                drag_.reset();
                break;
        }
    }

    void release() {
        if (held_ && held_->look == Look::Knob) editParameter(held_->parameter, false);
        if (drag_) drag_->drop();
        held_ = nullptr;
    }

    void dragFile() {
        if (drag_) return drag_->move();
        if (scene_.midiFile.empty()) return;
        // Where the system runs the drag, it calls us again from inside, and keeps the release.
        const Control* const file = std::exchange(held_, nullptr);
        drag_ = std::make_unique<FileDrag>(getWindow().getNativeWindowHandle(), scene_.midiFile);
        if (FileDrag::kNeedsMoves) held_ = file;
    }

    void set(uint32_t parameter, float value) {
        scene_.values[parameter] = bounded(parameter, value);
        setParameterValue(parameter, scene_.values[parameter]);
    }

    void setOnce(uint32_t parameter, float value) {
        editParameter(parameter, true);
        set(parameter, value);
        editParameter(parameter, false);
    }

    std::string helpFor(const Control& control) const {
        const bool hasFile = control.look == Look::File && !scene_.midiFile.empty();
        return hasFile ? control.help + (" It is " + scene_.midiFile) : control.help;
    }

    const Control* controlAtPointer() const {
        for (const Control& control : kControls)
            if (control.box.holds(x_, y_)) return &control;
        return nullptr;
    }

    void point(const DGL_NAMESPACE::Point<double>& pixel) {
        x_ = float(pixel.getX()) / pixelsAPoint(), y_ = float(pixel.getY()) / pixelsAPoint();
        repaint();
    }

    float pixelsAPoint() const {
        return std::min(getWidth() / kWindowBox.w, getHeight() / kWindowBox.h);
    }

    Instance& instance_;
    Bridge* watched_ = nullptr;  // whose count of open windows includes this one
    Scene scene_;
    PianoRoll roll_;
    std::optional<Menu> menu_;
    std::unique_ptr<FileDrag> drag_;
    const Control *held_ = nullptr, *clicked_ = nullptr;
    uint32_t clickedMs_ = 0;
    float x_ = -1, y_ = -1, turned_ = 0, wheel_ = 0;
    double updatedS_ = 0, drawnS_ = 0;
};

}  // namespace
}  // namespace sideman

DISTRHO_NAMESPACE::UI* DISTRHO_NAMESPACE::createUI() { return new sideman::Editor(); }
