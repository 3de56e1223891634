#include "window/Controls.hpp"

#include <cctype>

namespace sideman {
namespace {

constexpr float kRadius = 6, kRowHeight = 27, kMenuMargin = 5;
constexpr float kPi = 3.14159265f;
constexpr float kSlowestHintBpm = 30;  // under which the engine takes it for none
constexpr const char* kPresetDetails[kShippedPresets] = {
    "Everything",         "Tempo only",   "Chords only",    "Drums only",    "Notes only",
    "The classic methods", "A piano alone", "A guitar alone", "A bass alone", "One singer",
};

std::string presetName(const Scene& scene, int preset) {
    const int slot = preset - kShippedPresets;
    const bool isFilled = 0 <= slot && slot < kUserPresets && !scene.userPresets[slot].empty();
    std::string name = isFilled ? scene.userPresets[slot] : kPresetLabels[preset];
    name[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(name[0])));
    return name;
}

std::string valueText(const Scene& scene, uint32_t parameter) {
    const float value = scene.values[parameter];
    if (parameter == kPreset) return presetName(scene, int(value));
    if (parameter == kGrid) return kGridLabels[int(value)];
    if (parameter == kLowest || parameter == kHighest) return pitchName(int(value));
    if (parameter == kSensitivity) return format("%.0f%%", 100 * value);
    if (parameter == kStrength || parameter == kSwing) return format("%.0f%%", value);
    if (parameter == kTempoHint && value < kSlowestHintBpm) return "Off";
    if (parameter == kShortest && value == 0) return "Off";
    const char* unit = kSpecs[parameter].unit;
    return format(*unit ? "%ld %s" : "%ld%s", std::lround(value), unit);
}

void drawFace(Canvas& canvas, const Box& box, Touch touch) {
    canvas.shade(box, Rgb{0x2d323d}(), Rgb{0x242832}(), kRadius);
    if (touch != Touch::Away) canvas.fill(box, ink::kWhite(0.06f), kRadius);
    canvas.outline(box, ink::kWhite(0.07f), kRadius);
}

void drawKnob(Canvas& canvas, const Control& control, const Scene& scene, Touch touch) {
    constexpr float kFrom = 0.75f * kPi, kSweep = 1.5f * kPi, kTrack = 21, kCap = 15;
    const Spec& spec = kSpecs[control.parameter];
    const float x = control.box.midX(), y = control.box.y + 26;
    const auto angleOf = [&](float value) {
        return kFrom + kSweep * (value - spec.low) / (spec.high - spec.low);
    };
    const auto arc = [&](float from, float to, const Color& color) {
        canvas.vg.beginPath();
        canvas.vg.arc(x, y, kTrack, std::min(from, to), std::max(from, to) + 0.001f, NanoVG::CW);
        canvas.stroke(color, 3);
    };
    const float angle = angleOf(scene.values[control.parameter]);
    const float rest = control.parameter == kHighest ? spec.high : std::max(spec.low, 0.0f);
    arc(kFrom, kFrom + kSweep, ink::kWhite(0.09f));
    arc(angleOf(rest), angle, control.color());
    const Box cap{x - kCap, y - kCap, 2 * kCap, 2 * kCap};
    canvas.halo(cap.at(0, 2, cap.w, cap.h), ink::kBlack, 0.55f, kCap, 3);
    canvas.shade(cap, Rgb{touch == Touch::Away ? 0x3c424fu : 0x4a5161u}(), Rgb{0x252932}(), kCap);
    canvas.outline(cap, ink::kWhite(0.08f), kCap);
    const float dx = std::cos(angle), dy = std::sin(angle);
    canvas.lines({x + 5 * dx, y + 5 * dy, x + 12 * dx, y + 12 * dy}, ink::kText(), 2);
    canvas.text(x, y + 31, valueText(scene, control.parameter), {13, true}, ink::kText(),
                Canvas::kCentre);
    canvas.text(x, y + 48, control.label, {12}, ink::kDim(), Canvas::kCentre);
}

void drawSwitch(Canvas& canvas, const Control& control, const Scene& scene, Touch touch) {
    const Box& box = control.box;
    const bool isOn = scene.on(control.parameter);
    const Font font{13, true};
    const float x = box.midX() - canvas.width(control.label, font) / 2 + 7;
    drawFace(canvas, box, touch);
    if (isOn) {
        canvas.fill(box, control.color(0.1f), kRadius);
        canvas.outline(box, control.color(0.4f), kRadius);
        canvas.halo({x - 13, box.midY() - 3, 6, 6}, control.color, 0.7f, 3, 3);
    }
    canvas.dot(x - 10, box.midY(), 3, isOn ? control.color() : ink::kWell());
    canvas.text(x, box.midY(), control.label, font, isOn ? ink::kText() : ink::kDim());
}

void drawButton(Canvas& canvas, const Control& control, Touch touch) {
    const bool isDown = touch == Touch::Pressed;
    drawFace(canvas, control.box, touch);
    if (isDown) canvas.fill(control.box, control.color(), kRadius);
    canvas.text(control.box.midX(), control.box.midY(), control.label, {13, true},
                isDown ? ink::kWell() : ink::kText(), Canvas::kCentre);
}

void drawMenuButton(Canvas& canvas, const Control& control, const Scene& scene, Touch touch) {
    const Box& box = control.box;
    const float arrowX = box.right() - 14, y = box.midY();
    float x = box.x + 11;
    drawFace(canvas, box, touch);
    if (control.parameter == kGrid) {
        canvas.text(box.midX(), box.y + 62, control.label, {12}, ink::kDim(), Canvas::kCentre);
    } else if (control.parameter == kPreset) {
        canvas.text(x, y, control.label, {13}, ink::kDim());
        x += canvas.width(control.label, {13}) + 9;
    }
    const std::string value = valueText(scene, control.parameter);
    canvas.text(x, y, value, canvas.shrunk({13, true}, value, arrowX - 8 - x), ink::kText());
    canvas.lines({arrowX - 3.5f, y - 1.5f, arrowX, y + 2, arrowX + 3.5f, y - 1.5f}, ink::kDim(), 1.5f);
}

void drawModes(Canvas& canvas, const Control& control, const Scene& scene, Touch touch) {
    const Box inside = control.box.inset(2);
    canvas.fill(control.box, ink::kWell(), kRadius + 1);
    for (const int mode : {0, 1}) {
        const Box half = inside.at(mode * inside.w / 2, 0, inside.w / 2, inside.h);
        const bool isChosen = scene.values[control.parameter] == mode;
        if (isChosen) drawFace(canvas, half, touch);
        canvas.text(half.midX(), half.midY(), mode ? "Aligned" : "Live", {13, true},
                    isChosen ? ink::kText() : ink::kFaint(), Canvas::kCentre);
    }
}

void drawCapture(Canvas& canvas, const Control& control, const Scene& scene, Touch touch) {
    const Box& box = control.box;
    const bool isRecording = scene.capture == CaptureState::Recording;
    std::string label = scene.clip ? "Capture again" : "Capture";
    drawFace(canvas, box, touch);
    if (scene.capture == CaptureState::Armed) {
        label = "Waiting for playback";
        canvas.fill(box, control.color(0.14f), kRadius);
        canvas.outline(box, control.color(), kRadius);
    } else if (isRecording) {
        label = "Capturing  " + clockText(scene.recordedS);
        canvas.halo(box, control.color, 0.4f, kRadius, 6);
        canvas.shade(box, control.color(), Rgb{0xe0404f}(), kRadius);
    } else if (scene.capture == CaptureState::Transcribing) {
        label = format("Transcribing  %.0f%%", 100 * scene.progress);
        canvas.fill(box.at(0, 0, std::max(box.w * scene.progress, 2 * kRadius), box.h),
                    ink::kAccent(0.3f), kRadius);
    }
    const Font font{15, true};
    const float x = box.midX() - canvas.width(label, font) / 2 + 10;
    canvas.dot(x - 15, box.midY(), 5.5f, isRecording ? ink::kWhite() : control.color());
    canvas.text(x, box.midY(), label, font, ink::kText());
}

void drawFile(Canvas& canvas, const Control& control, Touch touch) {
    const Box& box = control.box;
    drawFace(canvas, box, touch);
    for (int dot = 0; dot < 6; ++dot)
        canvas.dot(box.x + 16 + 4.5f * (dot % 2), box.midY() + 4.5f * (dot / 2 - 1), 1.2f,
                   control.color());
    canvas.text(box.x + 32, box.midY(), control.label, {13, true}, ink::kText());
}

}  // namespace

void drawControl(Canvas& canvas, const Control& control, const Scene& scene, Touch touch) {
    const bool isQuantising = control.parameter == kStrength || control.parameter == kSwing;
    const bool hasEffect = !(control.needsCapture && !scene.clip) &&
                           !(control.look == Look::File && scene.midiFile.empty()) &&
                           !(isQuantising && !scene.on(kGrid));
    canvas.vg.globalAlpha(hasEffect ? 1 : touch == Touch::Away ? 0.45f : 0.75f);
    switch (control.look) {
        case Look::Knob: drawKnob(canvas, control, scene, touch); break;
        case Look::Switch: drawSwitch(canvas, control, scene, touch); break;
        case Look::Button: drawButton(canvas, control, touch); break;
        case Look::Menu: drawMenuButton(canvas, control, scene, touch); break;
        case Look::Modes: drawModes(canvas, control, scene, touch); break;
        case Look::Capture: drawCapture(canvas, control, scene, touch); break;
        case Look::File: drawFile(canvas, control, touch); break;
    }
    canvas.vg.globalAlpha(1);
}

Menu::Menu(const Control& owner, const Scene& scene) : control(owner) {
    if (control.parameter == kPreset) {
        for (int preset = 0; preset < kShippedPresets; ++preset)
            items_.push_back({float(preset), presetName(scene, preset), kPresetDetails[preset]});
        for (int slot = 0, preset = kShippedPresets; slot < kUserPresets; ++slot, ++preset)
            if (!scene.userPresets[slot].empty())
                items_.push_back({float(preset), presetName(scene, preset), kPresetLabels[preset]});
    } else if (control.parameter == kGrid) {
        for (const char* label : kGridLabels) items_.push_back({float(items_.size()), label, ""});
    } else {
        items_ = {{8000, "8000", "Reaper"}, {9000, "9000", ""}, {57120, "57120", "SuperCollider"}};
    }
    const Box& anchor = control.box;
    const float width = control.parameter == kPreset ? 270 : control.parameter == kGrid ? 96 : 180;
    const float height = items_.size() * kRowHeight + 2 * kMenuMargin;
    const bool fitsBelow = anchor.bottom() + height < kHelpLine.y;
    box_ = {std::min(anchor.x, kRoll.right() - width),
            fitsBelow ? anchor.bottom() + 4 : anchor.y - 4 - height, width, height};
}

void Menu::draw(Canvas& canvas, const Scene& scene, float pointerX, float pointerY) const {
    canvas.halo(box_.at(0, 5, box_.w, box_.h), ink::kBlack, 0.7f, 8, 12);
    canvas.fill(box_, Rgb{0x232731}(), 8);
    canvas.outline(box_, ink::kWhite(0.11f), 8);
    for (size_t index = 0; index < items_.size(); ++index) {
        const Item& item = items_[index];
        const Box box = row(index);
        const bool isChosen = item.value == scene.values[control.parameter];
        if (box.holds(pointerX, pointerY)) canvas.fill(box, ink::kWhite(0.08f), 5);
        canvas.text(box.x + 10, box.midY(), item.name, {13, true},
                    isChosen ? ink::kAccent() : ink::kText());
        canvas.text(box.right() - 10, box.midY(), item.detail, kSmall, ink::kDim(), Canvas::kRight);
    }
}

const Menu::Item* Menu::at(float x, float y) const {
    for (size_t index = 0; index < items_.size(); ++index)
        if (row(index).holds(x, y)) return &items_[index];
    return nullptr;
}

Box Menu::row(size_t index) const {
    return box_.at(kMenuMargin, kMenuMargin + index * kRowHeight, box_.w - 2 * kMenuMargin,
                   kRowHeight);
}

}  // namespace sideman
