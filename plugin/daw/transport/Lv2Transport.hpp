// LV2's transport. A host need speak only when something changes, so this keeps time in between.
#pragma once

#include "src/lv2/atom-util.h"
#include "transport/Transport.hpp"

namespace sideman {

class Lv2Transport {
public:
    // A position that holds from `offset` frames into the coming block. `ids` are DPF's.
    template <class Ids>
    void read(const LV2_Atom_Object& position, int64_t offset, const Ids& ids, double rateHz) {
        const auto field = [&](uint32_t key, double otherwise) {
            const LV2_Atom* atom = nullptr;
            lv2_atom_object_get(&position, key, &atom, 0);
            if (!atom) return otherwise;
            if (atom->type == ids.atomDouble) return body<double>(atom);
            if (atom->type == ids.atomFloat) return body<float>(atom);
            if (atom->type == ids.atomLong) return body<int64_t>(atom);
            return atom->type == ids.atomInt ? body<int32_t>(atom) : otherwise;
        };
        const double offsetS = static_cast<double>(offset) / rateHz;
        move(offsetS);
        const HostTransport before = now_;
        now_.speed = field(ids.timeSpeed, now_.speed);
        now_.seconds = field(ids.timeFrame, now_.seconds * rateHz) / rateHz;
        now_.numerator = field(ids.timeBeatsPerBar, now_.numerator);
        now_.denominator = field(ids.timeBeatUnit, now_.denominator);
        const double beatQuarters = now_.denominator > 0 ? 4 / now_.denominator : 1;
        now_.bpm = field(ids.timeBeatsPerMinute, now_.bpm / beatQuarters) * beatQuarters;
        const double intoBar = field(ids.timeBarBeat, kUnknown) * beatQuarters;
        // Only the bar's number is told. Earlier bars are taken to be like this one, unless the
        // transport has rolled here through them.
        const bool rolledOn = std::abs(now_.seconds - before.seconds) < kSamePlaceS &&
                              now_.speed != 0 && before.speed != 0 && !std::isnan(before.quarters);
        now_.barQuarters = rolledOn
                               ? std::round((before.quarters - intoBar) * kGrid) / kGrid
                               : field(ids.timeBar, kUnknown) * now_.numerator * beatQuarters;
        now_.quarters = now_.barQuarters + intoBar;
        move(-offsetS);
    }

    // The start of a block that lasts `blockS`. It then moves on.
    HostTransport advance(double blockS) {
        const HostTransport start = now_;
        move(blockS);
        return start;
    }

private:
    static constexpr double kSamePlaceS = 0.002;
    static constexpr double kGrid = 8;  // bars begin on a thirty-second note

    template <class Number>
    static double body(const LV2_Atom* atom) {
        return static_cast<double>(*reinterpret_cast<const Number*>(atom + 1));
    }

    void move(double byS) {
        now_.seconds += byS * now_.speed;
        now_.quarters += byS * now_.speed * now_.bpm / 60;
        const double barLength = 4 * now_.numerator / now_.denominator;
        now_.barQuarters += barLength * std::floor((now_.quarters - now_.barQuarters) / barLength);
    }

    HostTransport now_;
};

}  // namespace sideman
