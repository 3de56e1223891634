#include "window/Readouts.hpp"

namespace sideman {
namespace {

void drawLogo(Canvas& canvas) {
    float x = 20;
    for (const float height : {8.0f, 18.0f, 26.0f, 13.0f}) {
        canvas.shade({x, kHeader.midY() - height / 2, 4, height}, ink::kAccent(), ink::kDrums(), 2);
        x += 6.5f;
    }
    canvas.text(54, kHeader.midY(), "SIDEMAN", {18, true, 2.4f}, ink::kText());
}

void drawMeter(Canvas& canvas, const Scene& scene) {
    constexpr Box kMeter{700, 21, 168, 14};
    constexpr int kSegments = 28;
    constexpr float kFloorDb = -56;
    canvas.text(kMeter.x - 12, kMeter.midY(), "INPUT", kCaption, ink::kFaint(), Canvas::kRight);
    for (uint32_t channel = 0; channel < kChannels; ++channel) {
        const float db = 20 * std::log10(scene.history.levels[channel] + 1e-6f);
        for (int segment = 0; segment < kSegments; ++segment) {
            const float ownDb = kFloorDb * (1 - float(segment + 1) / kSegments) - 1;
            const Rgb lit = ownDb > -2 ? ink::kBad : ownDb > -10 ? ink::kAccent : ink::kGood;
            canvas.fill(kMeter.at(6.0f * segment, 8.0f * channel, 4, 6),
                        db >= ownDb ? lit() : ink::kWhite(0.07f), 1);
        }
    }
}

void drawStatus(Canvas& canvas, const Scene& scene) {
    constexpr Box kPill{884, 13, 140, 30};
    const bool isWell = scene.status == Status::Listening || scene.status == Status::Bouncing;
    const bool isResting = scene.status == Status::Starting || scene.status == Status::Bypassed;
    const Rgb color = isWell ? ink::kGood : isResting ? ink::kDim : ink::kBad;
    const std::string label = kStatusLabels[static_cast<int>(scene.status)];
    const Font font = canvas.shrunk(kStrong, label, kPill.w - 40);
    const float x = kPill.midX() - canvas.width(label, font) / 2 + 7;
    canvas.fill(kPill, color(0.11f), kPill.h / 2);
    canvas.dot(x - 11, kPill.midY(), 3.5f, color());
    canvas.text(x, kPill.midY(), label, font, color());
}

void drawBar(Canvas& canvas, const Scene& scene, const Box& box) {
    constexpr float kGap = 5;
    const Score::Item* beat = scene.on(kTempo) ? scene.history.beat() : nullptr;
    const int beats = beat ? std::clamp(beat->amount, 1, 12) : 4;
    const float width = (box.w + kGap) / beats - kGap;
    for (int place = 1; place <= beats; ++place) {
        const Box cell = box.at((place - 1) * (width + kGap), 0, width, box.h);
        const bool isNow = beat && beat->key == place;
        if (isNow) {
            const float fresh = std::exp(float(beat->startS - scene.history.nowS) * 4);
            canvas.halo(cell, ink::kAccent, 0.15f + 0.35f * fresh, 6, 7);
        }
        canvas.fill(cell, isNow ? ink::kAccent() : ink::kWell(0.7f), 6);
        canvas.text(cell.midX(), cell.midY(), std::to_string(place),
                    {std::min(16.0f, width), true}, isNow ? ink::kWell() : ink::kFaint(),
                    Canvas::kCentre);
    }
}

void drawTempo(Canvas& canvas, const Scene& scene) {
    constexpr Font kFigures{44, true};
    const Box card = kTempoCard;
    const bool isLocked = scene.on(kTempo);
    const std::string bpm = isLocked ? format("%.1f", scene.values[kTempo]) : "–";
    canvas.text(card.x + 15, card.y + 55, bpm, kFigures, isLocked ? ink::kText() : ink::kFaint());
    const std::string widest = bpm.size() > 4 ? "188.8" : isLocked ? "88.8" : bpm;  // so BPM rests
    canvas.text(card.x + 25 + canvas.width(widest, kFigures), card.y + 66, "BPM", kCaption,
                ink::kDim());
    const Box bar = card.at(203, 38, 205, 36), sureness = card.at(334, 17, 74, 4);
    drawBar(canvas, scene, bar);
    canvas.text(sureness.x - 10, card.y + 19, "Confidence", kSmall, ink::kFaint(), Canvas::kRight);
    canvas.fill(sureness, ink::kWhite(0.08f), 2);
    if (const float width = sureness.w * scene.values[kConfidence]; width > 2)
        canvas.fill(sureness.at(0, 0, width, sureness.h), ink::kAccent(), 2);
}

void drawChord(Canvas& canvas, const Scene& scene) {
    const Box card = kChordCard;
    const auto name = [&](float dx, float dy, const std::string& chord, float size, float width,
                          const Color& color) {
        canvas.text(card.x + dx, card.y + dy, chord.empty() ? "–" : chord,
                    canvas.shrunk({size, true}, chord, width),
                    chord.empty() ? ink::kFaint() : color);
    };
    name(15, 55, scene.chord, 44, 150, ink::kChords());
    canvas.fill(card.at(178, 16, 1, 60), ink::kWhite(0.07f));
    canvas.text(card.x + 194, card.y + 19, "NEXT", kCaption, ink::kFaint());
    name(193, 58, scene.nextChord, 26, 70, ink::kDim());
    canvas.fill(card.at(16, 88, card.w - 32, 28), ink::kWell(0.5f), 6);
    canvas.text(card.x + 28, card.y + 102, "KEY", kCaption, ink::kFaint());
    canvas.text(card.right() - 28, card.y + 102, scene.key.empty() ? "–" : scene.key, kStrong,
                scene.key.empty() ? ink::kFaint() : ink::kText(), Canvas::kRight);
}

void drawDrums(Canvas& canvas, const Scene& scene) {
    for (int drum = 0; drum < kDrumCount; ++drum) {
        const Box pad = kDrumCard.at(16 + 52.0f * drum, 42, 44, 44);
        const float light = scene.history.drumLights[drum];
        canvas.halo(pad, ink::kDrums, 0.55f * light, 22, 8);
        canvas.dot(pad.midX(), pad.midY(), 21, ink::kWell(0.85f));
        canvas.dot(pad.midX(), pad.midY(), 16, ink::kDrums(0.1f + 0.9f * light));
        canvas.ring(pad.midX(), pad.midY(), 21, ink::kDrums(0.28f + 0.72f * light), 1.5f);
        canvas.text(pad.midX(), pad.bottom() + 16, kDrumNames[drum], kSmall,
                    light > 0.3f ? ink::kText() : ink::kDim(), Canvas::kCentre);
    }
}

}  // namespace

void drawBackground(Canvas& canvas) {
    canvas.shade(kHeader, Rgb{0x1b1e26}(), Rgb{0x14171d}());
    canvas.fill(kHeader.at(0, kHeader.h - 1, kHeader.w, 1), ink::kWhite(0.06f));
    drawLogo(canvas);
    canvas.card(kTempoCard, "TEMPO");
    canvas.card(kChordCard, "CHORD");
    canvas.card(kDrumCard, "DRUMS");
    canvas.card(kCaptureCard, "CAPTURE");
    canvas.card(kNotesCard, "NOTES");
    canvas.card(kQuantiseCard, "QUANTISE");
    canvas.card(kTimingCard, "TIMING");
    canvas.text(kSwitchRow.x + 16, kSwitchRow.midY(), "SEND", kCaption, ink::kFaint());
    canvas.text(kSwitchRow.x + 552, kSwitchRow.midY(), "CLOCK OUT", kCaption, ink::kFaint(),
                Canvas::kRight);
}

void drawReadouts(Canvas& canvas, const Scene& scene) {
    drawMeter(canvas, scene);
    drawStatus(canvas, scene);
    drawTempo(canvas, scene);
    drawChord(canvas, scene);
    drawDrums(canvas, scene);
    if (scene.clip)
        canvas.text(kCaptureCard.right() - 16, kCaptureCard.y + 19,
                    format("%u notes", scene.clip->noteCount), kSmall, ink::kDim(), Canvas::kRight);
}

void drawProblem(Canvas& canvas, const Problem& problem) {
    constexpr float kWidth = 640, kIndent = 60;
    const float height = 60 + canvas.height(problem.remedy, kBody, kWidth - kIndent - 20);
    const Box box{kRoll.midX() - kWidth / 2, kRoll.midY() - height / 2, kWidth, height};
    canvas.halo(box, ink::kBlack, 0.7f, Canvas::kCardRadius, 16);
    canvas.fill(box, Rgb{0x2a1a20}(), Canvas::kCardRadius);
    canvas.outline(box, ink::kBad(0.55f), Canvas::kCardRadius);
    canvas.dot(box.x + 32, box.y + 27, 12, ink::kBad());
    canvas.text(box.x + 32, box.y + 27, "!", {16, true}, ink::kWell(), Canvas::kCentre);
    canvas.text(box.x + kIndent, box.y + 27, problem.title, {16, true}, ink::kText());
    canvas.paragraph(box.at(kIndent, 44, kWidth - kIndent - 20, 0), problem.remedy, kBody,
                     ink::kText(0.8f));
}

void drawHelp(Canvas& canvas, const std::string& help) {
    canvas.fill(kHelpLine, ink::kWell());
    canvas.text(32, kHelpLine.midY(), help, canvas.shrunk(kSmall, help, kHelpLine.w - 130),
                ink::kDim());
    canvas.text(kHelpLine.right() - 16, kHelpLine.midY(), format("%d.%d.%d", kMajor, kMinor, kMicro),
                kSmall, ink::kFaint(), Canvas::kRight);
}

}  // namespace sideman
