// The host's project: its tempo and metre, and where its transport is.
#pragma once

#include <cmath>
#include <istream>
#include <optional>

#include "Instance.hpp"

class Song {
public:
    // BARS BPM NUMERATOR DENOMINATOR, for each section. The last goes on for ever.
    void arrange(std::istream& words) {
        sections_.clear();
        for (Section each; words >> each.bars >> each.bpm >> each.numerator >> each.denominator;)
            sections_.push_back(each);
        changed_ = true;
    }

    // SPEED FRAME
    void locate(std::istream& words) {
        require(bool(words >> speed_ >> frame_), "a speed and a frame");
        forced_.reset();
        changed_ = true;
    }

    // The fields of a Position, in order. The host says them until the next `locate`.
    void force(std::istream& words) {
        Position& at = forced_.emplace();
        const auto real = [&] {  // streams do not read "nan"
            std::string word;
            words >> word;
            return std::stod(word);
        };
        words >> at.fields, at.speed = real(), words >> at.frame;
        at.quarters = real(), at.barQuarters = real(), words >> at.bar;
        at.bpm = real(), words >> at.numerator >> at.denominator;
        require(bool(words), "a whole position");
    }

    // Where a block starts. It then moves on.
    Position advance(uint32_t frames, double rateHz) {
        if (forced_) return *forced_;
        Position at{63, speed_, frame_};
        double seconds = frame_ / rateHz;
        const Section* section = sections_.data();
        for (; section != &sections_.back() && seconds >= section->seconds(); ++section) {
            seconds -= section->seconds();
            at.quarters += section->bars * section->barQuarters();
            at.bar += section->bars;
        }
        const double quarters = seconds * section->bpm / 60;
        const double bars = std::floor(quarters / section->barQuarters());
        at.barQuarters = at.quarters + bars * section->barQuarters();
        at.quarters += quarters, at.bar += bars, at.bpm = section->bpm;
        at.numerator = section->numerator, at.denominator = section->denominator;
        at.changed = changed_ || section != section_;
        changed_ = false, section_ = section, frame_ += std::llround(frames * speed_);
        return at;
    }

private:
    struct Section {
        double barQuarters() const { return 4.0 * numerator / denominator; }
        double seconds() const { return bars * barQuarters() * 60 / bpm; }

        int bars;
        double bpm;
        int numerator, denominator;
    };

    std::vector<Section> sections_{{1, 120, 4, 4}};
    const Section* section_ = nullptr;
    std::optional<Position> forced_;
    double speed_ = 1;
    int64_t frame_ = 0;
    bool changed_ = true;
};
