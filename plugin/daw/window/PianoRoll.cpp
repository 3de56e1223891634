#include "window/PianoRoll.hpp"

#include <utility>

namespace sideman {
namespace {

constexpr float kKeysWidth = 56, kChordsHeight = 28;
constexpr Box kInside = kRoll.inset(1);
constexpr Box kTimeline = kInside.at(kKeysWidth, 0, kInside.w - kKeysWidth - 6, kInside.h);
constexpr double kLongestViewS = 16, kEaseS = 0.2;
constexpr int kFewestKeys = 24;

bool isBlack(int pitch) { return 0b010101001010 >> pitch % 12 & 1; }

// From a General MIDI key.
int drumOf(int key) {
    if (key <= 36) return 0;
    if (key <= 40) return 1;
    if (key == 42 || key == 44 || key == 46) return 2;
    return key == 49 || key > 50 ? 4 : 3;
}

std::string chordName(const ClipEvent& event) {
    const int number = std::clamp<int>(event.data[0], 1, std::size(kChordLabels) - 1);
    const char root[] = {char(event.data[1]), char(event.data[2])};
    return textOf(root) + (kChordLabels[number] + 1);
}

}  // namespace

void PianoRoll::draw(Canvas& canvas, const Scene& scene, double elapsedS) {
    const bool showsClip = scene.showsClip();
    const Score& score = showsClip ? captured_ : scene.history.score;
    const double nowS = showsClip ? scene.placeS : scene.history.nowS;
    if (showsClip) {
        frameClip(*scene.clip, nowS);
    } else {
        spanS_ = History::kShownS, startS_ = nowS - spanS_;
    }
    fit(score, scene, elapsedS);
    canvas.fill(kRoll, ink::kWell(), Canvas::kCardRadius);
    drawRows(canvas);
    canvas.vg.scissor(kTimeline.x, kTimeline.y, kTimeline.w, kTimeline.h);
    if (!showsClip) drawPeaks(canvas, scene.history);
    drawScore(canvas, score, nowS);
    canvas.vg.resetScissor();
    drawKeys(canvas, score, nowS);
    if (startS_ <= nowS && nowS <= startS_ + spanS_ + 1e-6) {
        const Rgb color = scene.capture == CaptureState::Recording ? ink::kBad : ink::kAccent;
        const Box line{xAt(nowS) - 0.75f, kInside.y + 4, 1.5f, kInside.h - 8};
        canvas.halo(line, color, 0.3f, 0, 4);
        canvas.fill(line, color());
    }
    drawTag(canvas, scene);
    canvas.outline(kRoll, ink::kWhite(0.07f), Canvas::kCardRadius);
}

void PianoRoll::frameClip(const Clip& clip, double placeS) {
    const double firstS = clip.events.front().seconds, lastS = clip.events.back().seconds + 0.5;
    if (std::exchange(placeS_, placeS) != placeS) scrolledS_ = 0;
    spanS_ = std::clamp(lastS - firstS, History::kShownS, kLongestViewS);
    const double latestS = std::max(firstS, lastS - spanS_);
    const double followingS = std::clamp(placeS - spanS_ / 3, firstS, latestS);
    startS_ = std::clamp(followingS + scrolledS_, firstS, latestS);
    scrolledS_ = startS_ - followingS;
    captured_ = {};
    for (size_t i = clip.indexAt(startS_ - clip.longestS), end = clip.indexAt(startS_ + spanS_);
         i < end; ++i) {
        const ClipEvent& event = clip.events[i];
        const double atS = event.seconds, endS = atS + event.lengthS;
        const int key = event.data[1] & 127, velocity = event.data[2] & 127, beats = event.data[0];
        if (endS < startS_) continue;
        if (event.part == ClipPart::ChordName)
            captured_.chords.push_back({atS, endS, 0, 0, chordName(event)});
        for (int beat = 0; event.part == ClipPart::Bar && beat < beats; ++beat)
            captured_.beats.push_back({atS + event.lengthS * beat / beats, endS, beat + 1, 0, {}});
        if (!event.is(Outlet::kNoteOn)) continue;
        if (event.part == ClipPart::Notes) captured_.notes.push_back({atS, endS, key, velocity, {}});
        if (event.part == ClipPart::Drums)
            captured_.hits.push_back({atS, endS, drumOf(key), velocity, {}});
    }
}

// Gives the room to the pitches and the parts that are in view.
void PianoRoll::fit(const Score& score, const Scene& scene, double elapsedS) {
    const uint32_t serial = scene.showsClip() ? scene.clip->serial : 0;
    const bool isNew = !std::exchange(fittedSerial_, serial) != !serial;
    const float share = isNew ? 1 : 1 - std::exp(-elapsedS / kEaseS);
    const auto ease = [share](float& value, float target) { value += (target - value) * share; };
    ease(drumsHeight_, score.notes.empty() && !score.hits.empty() ? 150 : 60);
    if (score.notes.empty()) return;
    int lowest = 127, highest = 0;
    for (const Score::Item& note : score.notes)
        lowest = std::min(lowest, note.key), highest = std::max(highest, note.key);
    const int spare = std::max(2, (kFewestKeys - (highest - lowest)) / 2);
    ease(lowest_, float(std::max(lowest - spare, 0)));
    ease(highest_, float(std::min(highest + spare + 1, 128)));
}

void PianoRoll::drawRows(Canvas& canvas) const {
    const Box area = notesArea();
    canvas.vg.scissor(area.x, area.y, area.w, area.h);
    for (int pitch = int(lowest_); pitch < highest_; ++pitch) {
        const Box row = keyRow(pitch);
        if (!isBlack(pitch)) canvas.fill(row, ink::kWhite(0.022f));
        if (pitch % 12 == 0) canvas.fill(row.at(0, row.h - 0.5f, row.w, 1), ink::kWhite(0.06f));
    }
    canvas.vg.resetScissor();
    for (int drum = 0; drum < kDrumCount; ++drum) {
        const Box row = drumRow(drum);
        if (drum % 2) canvas.fill(row, ink::kWhite(0.022f));
        canvas.text(kTimeline.x - 8, row.midY(), kDrumNames[drum], {10.5f}, ink::kDim(0.8f),
                    Canvas::kRight);
    }
    for (const float y : {area.y - 1, area.bottom()})
        canvas.fill({kInside.x, y, kInside.w, 1}, ink::kWhite(0.08f));
    canvas.fill({kTimeline.x - 1, kInside.y, 1, kInside.h}, ink::kWhite(0.08f));
}

void PianoRoll::drawPeaks(Canvas& canvas, const History& history) const {
    const Box area = notesArea();
    const size_t count = history.peaks.size();
    canvas.vg.beginPath();
    for (size_t i = 0; i < count; ++i) {
        const float half = std::max(history.peaks[i] * area.h * 0.48f, 0.25f);
        canvas.vg.rect(xAt(history.nowS - double(count - i) * History::kPeakS), area.midY() - half,
                       1.4f, 2 * half);
    }
    canvas.vg.fillColor(ink::kWhite(0.07f));
    canvas.vg.fill();
}

void PianoRoll::drawScore(Canvas& canvas, const Score& score, double nowS) const {
    const Box area = notesArea();
    const auto across = [&](const Score::Item& item, const Box& row) {
        const float x = std::max(xAt(item.startS), kTimeline.x - 4);
        const float end = std::min(xAt(item.endS == Score::kOpen ? nowS : item.endS), kRoll.right());
        return Box{x, row.y, std::max(end - x - 1, 2.0f), row.h};
    };
    const auto isNow = [nowS](const Score::Item& item) {
        return item.startS <= nowS && nowS < item.endS;
    };
    for (const Score::Item& beat : score.beats)
        canvas.fill({xAt(beat.startS) - 0.5f, area.y, 1, kInside.bottom() - area.y},
                    ink::kWhite(beat.key == 1 ? 0.17f : 0.05f));
    for (const Score::Item& chord : score.chords) {
        const Box box = across(chord, kTimeline.at(0, 4, 0, kChordsHeight - 9));
        const Font font{13, true};
        canvas.fill(box.at(0, 0, box.w - 1, box.h), ink::kChords(isNow(chord) ? 0.3f : 0.15f), 4);
        if (canvas.width(chord.name, font) + 16 < box.w)
            canvas.text(box.x + 9, box.midY(), chord.name, font, ink::kChords());
    }
    for (const Score::Item& hit : score.hits) {
        const Box row = drumRow(hit.key);
        const float force = hit.amount / 127.0f, radius = row.h * (0.2f + 0.17f * force);
        canvas.dot(xAt(hit.startS), row.midY(), std::min(radius, 4 + 3 * force),
                   ink::kDrums(0.45f + 0.55f * force));
    }
    canvas.vg.intersectScissor(area.x, area.y, area.w, area.h);
    for (const Score::Item& note : score.notes) {
        const Box row = keyRow(note.key);
        const float height = std::max(row.h - 0.6f, 3.0f);
        const Box box = across(note, {0, row.midY() - height / 2, 0, height});
        if (isNow(note)) canvas.halo(box, ink::kNotes, 0.55f, 2, 4);
        canvas.fill(box, isNow(note) ? Rgb{0xc4f0ff}() : ink::kNotes(0.4f + note.amount / 212.0f),
                    1.8f);
    }
}

void PianoRoll::drawKeys(Canvas& canvas, const Score& score, double nowS) const {
    constexpr float kWidth = 24;
    const Box area = notesArea();
    const float x = kTimeline.x - 1 - kWidth;
    std::bitset<128> held;
    for (const Score::Item& note : score.notes)
        if (note.startS <= nowS && nowS < note.endS) held.set(note.key);
    canvas.vg.scissor(kInside.x, area.y, kKeysWidth, area.h);
    canvas.fill({x, area.y, kWidth, area.h}, Rgb{0xaab1c0}());
    for (int pitch = int(lowest_); pitch < std::min(highest_, 128.0f); ++pitch) {
        const Box row = keyRow(pitch);
        const float gapY = isBlack(pitch) ? row.midY() : row.bottom();
        if (isBlack(pitch) || pitch % 12 == 0 || pitch % 12 == 5)
            canvas.fill({x, gapY - 0.3f, kWidth, 0.6f}, ink::kWell(0.55f));
        if (isBlack(pitch)) canvas.fill({x, row.y, kWidth * 0.62f, row.h}, ink::kCard());
        if (held[pitch]) canvas.fill({x, row.y, kWidth, row.h}, ink::kNotes());
        if (pitch % 12 == 0 && area.inset(5).holds(area.midX(), row.midY()))
            canvas.text(x - 6, row.midY(), pitchName(pitch), {10.5f}, ink::kDim(0.8f),
                        Canvas::kRight);
    }
    canvas.vg.resetScissor();
}

void PianoRoll::drawTag(Canvas& canvas, const Scene& scene) const {
    const bool isRecording = scene.capture == CaptureState::Recording;
    const std::string tag = scene.showsClip() ? clockText(startS_) : isRecording ? "REC" : "LIVE";
    canvas.text(kInside.x + kKeysWidth / 2, kInside.y + kChordsHeight / 2, tag, {11.5f, true, 0.8f},
                isRecording ? ink::kBad() : ink::kDim(), Canvas::kCentre);
}

float PianoRoll::xAt(double seconds) const {
    return kTimeline.x + float((seconds - startS_) / spanS_) * (kTimeline.w - 2);
}

Box PianoRoll::notesArea() const {
    return kTimeline.at(0, kChordsHeight, kTimeline.w, kTimeline.h - kChordsHeight - drumsHeight_ - 6);
}

Box PianoRoll::keyRow(int pitch) const {
    const Box area = notesArea();
    const float height = area.h / (highest_ - lowest_);
    return area.at(0, (highest_ - pitch - 1) * height, area.w, height);
}

// The kick is at the bottom.
Box PianoRoll::drumRow(int drum) const {
    const float height = drumsHeight_ / kDrumCount;
    return {kTimeline.x, kInside.bottom() - 3 - (drum + 1) * height, kTimeline.w, height};
}

}  // namespace sideman
