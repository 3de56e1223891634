// The piano roll: the last few seconds that were heard, or the capture round the transport's place.
#pragma once

#include "window/Layout.hpp"
#include "window/Scene.hpp"

namespace sideman {

class PianoRoll {
public:
    void draw(Canvas& canvas, const Scene& scene, double elapsedS);

    // Looks further along a capture, until the transport moves.
    void scroll(double steps) { scrolledS_ += steps * spanS_ / 8; }

private:
    void frameClip(const Clip& clip, double placeS);
    void fit(const Score& score, const Scene& scene, double elapsedS);
    void drawRows(Canvas& canvas) const;
    void drawPeaks(Canvas& canvas, const History& history) const;
    void drawScore(Canvas& canvas, const Score& score, double nowS) const;
    void drawKeys(Canvas& canvas, const Score& score, double nowS) const;
    void drawTag(Canvas& canvas, const Scene& scene) const;

    float xAt(double seconds) const;
    Box keyRow(int pitch) const;
    Box drumRow(int drum) const;
    Box notesArea() const;

    Score captured_;  // the part that is in view
    double startS_ = 0, spanS_ = History::kShownS, scrolledS_ = 0, placeS_ = 0;
    float lowest_ = 36, highest_ = 84, drumsHeight_ = 55;
    uint32_t fittedSerial_ = 0;
};

}  // namespace sideman
