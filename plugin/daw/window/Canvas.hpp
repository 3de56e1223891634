// The window's colours and type, and the few shapes that it is drawn with. Sizes are in points:
// pixels of the window at its usual size, on an ordinary screen.
#pragma once

#include <algorithm>
#include <cstdio>
#include <string>

#include "NanoVG.hpp"

namespace sideman {

using Color = DGL_NAMESPACE::Color;
using NanoVG = DGL_NAMESPACE::NanoVG;

struct Rgb {
    uint32_t hex;

    Color operator()(float alpha = 1) const {
        return Color(int(hex >> 16), int(hex >> 8 & 255), int(hex & 255), alpha);
    }
};

namespace ink {
constexpr Rgb kWindow{0x0e1014}, kCard{0x191c23}, kWell{0x0a0b0f}, kRaised{0x272b35};
constexpr Rgb kText{0xeef0f5}, kDim{0x99a1b3}, kFaint{0x687084}, kWhite{0xffffff}, kBlack{0};
constexpr Rgb kAccent{0xffb547}, kGood{0x4fd69c}, kBad{0xff5d6c};
constexpr Rgb kNotes{0x4cc9f0}, kDrums{0xff8469}, kChords{0xb69cff};
}  // namespace ink

struct Box {
    constexpr float right() const { return x + w; }
    constexpr float bottom() const { return y + h; }
    constexpr float midX() const { return x + w / 2; }
    constexpr float midY() const { return y + h / 2; }
    constexpr Box inset(float by) const { return {x + by, y + by, w - 2 * by, h - 2 * by}; }

    // A box whose corner is given from this one's.
    constexpr Box at(float dx, float dy, float width, float height) const {
        return {x + dx, y + dy, width, height};
    }

    constexpr bool holds(float atX, float atY) const {
        return x <= atX && atX < right() && y <= atY && atY < bottom();
    }

    float x, y, w, h;
};

struct Font {
    float size;
    bool bold = false;
    float spacing = 0;
};

constexpr Font kCaption{11.5f, true, 1.3f}, kSmall{12.5f}, kBody{14}, kStrong{14, true};

template <class... Values>
std::string format(const char* pattern, Values... values) {
    char text[160];
    std::snprintf(text, sizeof text, pattern, values...);
    return text;
}

// A text that another process writes, which may lack its end.
template <size_t kSize>
std::string textOf(const char (&field)[kSize]) {
    return {field, std::find(field, field + kSize, 0)};
}

// Middle C is C4.
inline std::string pitchName(int pitch) {
    constexpr const char* kNames[] = {"C",  "C#", "D",  "Eb", "E",  "F",
                                      "F#", "G",  "G#", "A",  "Bb", "B"};
    return kNames[pitch % 12] + std::to_string(pitch / 12 - 1);
}

inline std::string clockText(double seconds) {
    const int whole = static_cast<int>(std::max(seconds, 0.0));
    return format("%d:%02d", whole / 60, whole % 60);
}

class Canvas {
public:
    static constexpr int kLeft = NanoVG::ALIGN_LEFT, kCentre = NanoVG::ALIGN_CENTER,
                         kRight = NanoVG::ALIGN_RIGHT;

    explicit Canvas(NanoVG& context) : vg(context) {}

    void fill(const Box& box, const Color& color, float radius = 0) {
        shape(box, radius);
        vg.fillColor(color);
        vg.fill();
    }

    void shade(const Box& box, const Color& top, const Color& bottom, float radius = 0) {
        shape(box, radius);
        vg.fillPaint(vg.linearGradient(box.x, box.y, box.x, box.bottom(), top, bottom));
        vg.fill();
    }

    void outline(const Box& box, const Color& color, float radius) {
        shape(box.inset(0.5f), radius);
        stroke(color, 1);
    }

    // A soft light, or a shadow, round a box.
    void halo(const Box& box, Rgb color, float alpha, float radius, float spread) {
        shape(box.inset(-2 * spread), 0);
        vg.fillPaint(vg.boxGradient(box.x, box.y, box.w, box.h, radius + spread / 2, 2 * spread,
                                    color(alpha), color(0)));
        vg.fill();
    }

    void dot(float x, float y, float radius, const Color& color) {
        vg.beginPath();
        vg.circle(x, y, radius);
        vg.fillColor(color);
        vg.fill();
    }

    void ring(float x, float y, float radius, const Color& color, float width) {
        vg.beginPath();
        vg.circle(x, y, radius);
        stroke(color, width);
    }

    // Straight lines through x, y, x, y and so on.
    void lines(std::initializer_list<float> points, const Color& color, float width) {
        vg.beginPath();
        vg.moveTo(points.begin()[0], points.begin()[1]);
        for (const float* at = points.begin() + 2; at != points.end(); at += 2)
            vg.lineTo(at[0], at[1]);
        stroke(color, width);
    }

    void stroke(const Color& color, float width) {
        vg.lineCap(NanoVG::ROUND);
        vg.lineJoin(NanoVG::ROUND);
        vg.strokeColor(color);
        vg.strokeWidth(width);
        vg.stroke();
    }

    void card(const Box& box, const char* title) {
        shade(box, Rgb{0x1c2028}(), ink::kCard(), kCardRadius);
        outline(box, ink::kWhite(0.055f), kCardRadius);
        text(box.x + 16, box.y + 19, title, kCaption, ink::kFaint());
    }

    // `y` is the middle of the line.
    void text(float x, float y, const std::string& words, Font font, const Color& color,
              int align = kLeft) {
        if (words.empty()) return;
        choose(font, align | NanoVG::ALIGN_MIDDLE);
        vg.fillColor(color);
        vg.text(x, y, words.c_str(), nullptr);
    }

    void paragraph(const Box& box, const std::string& words, Font font, const Color& color) {
        if (words.empty()) return;
        choose(font, kLeft | NanoVG::ALIGN_TOP);
        vg.fillColor(color);
        vg.textBox(box.x, box.y, box.w, words.c_str());
    }

    float height(const std::string& words, Font font, float width) {
        if (words.empty()) return 0;
        float bounds[4];
        choose(font, kLeft | NanoVG::ALIGN_TOP);
        vg.textBoxBounds(0, 0, width, words.c_str(), nullptr, bounds);
        return bounds[3] - bounds[1];
    }

    float width(const std::string& words, Font font) {
        if (words.empty()) return 0;
        DGL_NAMESPACE::Rectangle<float> bounds;
        choose(font, kLeft);
        return vg.textBounds(0, 0, words.c_str(), nullptr, bounds);
    }

    // The font, made smaller if the words would be too wide in it.
    Font shrunk(Font font, const std::string& words, float mostWidth) {
        font.size *= std::min(1.0f, mostWidth / std::max(width(words, font), 1.0f));
        return font;
    }

    static constexpr float kCardRadius = 10;
    NanoVG& vg;

private:
    void shape(const Box& box, float radius) {
        vg.beginPath();
        const float width = std::max(box.w, 0.01f), height = std::max(box.h, 0.01f);
        radius > 0 ? vg.roundedRect(box.x, box.y, width, height, radius)
                   : vg.rect(box.x, box.y, width, height);
    }

    void choose(Font font, int align) {
        vg.fontFace(font.bold ? "bold" : "regular");
        vg.fontSize(font.size);
        vg.textLetterSpacing(font.spacing);
        vg.textAlign(align);
    }
};

}  // namespace sideman
