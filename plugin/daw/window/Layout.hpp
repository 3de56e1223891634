// Where everything is, and what each control does.
#pragma once

#include "DistrhoPluginInfo.h"
#include "Generated.hpp"
#include "window/Canvas.hpp"

namespace sideman {

constexpr Box kWindowBox{0, 0, DISTRHO_UI_DEFAULT_WIDTH, DISTRHO_UI_DEFAULT_HEIGHT};
constexpr Box kHeader{0, 0, kWindowBox.w, 56}, kHelpLine{0, 650, kWindowBox.w, 30};
constexpr Box kTempoCard{16, 68, 424, 128}, kChordCard{452, 68, 276, 128};
constexpr Box kDrumCard{740, 68, 284, 128}, kRoll{16, 208, 1008, 256};
constexpr Box kCaptureCard{16, 476, 264, 124}, kNotesCard{292, 476, 312, 124};
constexpr Box kQuantiseCard{616, 476, 236, 124}, kTimingCard{864, 476, 160, 124};
constexpr Box kSwitchRow{16, 611, 1008, 28};

enum class Look { Knob, Switch, Button, Menu, Modes, Capture, File };

struct Control {
    uint32_t parameter;
    Look look;
    Box box;
    const char* label;
    const char* help;
    Rgb color = ink::kAccent;
    bool needsCapture = false;  // or else it is dimmed
};

constexpr Box knobBox(const Box& card, float dx) { return card.at(dx, 32, 72, 86); }
constexpr Box tempoButton(int column) { return kTempoCard.at(16 + 79.5f * column, 88, 74, 28); }

constexpr Control kControls[] = {
    {kPreset, Look::Menu, {178, 13, 180, 30}, "Preset", "What Sideman listens for."},
    {kAligned, Look::Modes, {370, 13, 150, 30}, "",
     "Live leaves the audio on time. Aligned delays it by a second, which the DAW makes up for, so "
     "that the MIDI lines up with it."},
    {kTap, Look::Button, tempoButton(0), "Tap", "Click on each beat to give the tempo."},
    {kHalf, Look::Button, tempoButton(1), "Half", "Halve the tempo."},
    {kDouble, Look::Button, tempoButton(2), "Double", "Double the tempo."},
    {kBeatOne, Look::Button, tempoButton(3), "Beat one", "Click on the first beat of a bar."},
    {kHold, Look::Switch, tempoButton(4), "Hold", "Keep this tempo, whatever the band does."},

    {kCapture, Look::Capture, kCaptureCard.at(16, 36, 232, 38), "",
     "Click, and then play or bounce a region. When the transport stops, all of it is transcribed.",
     ink::kBad},
    {kPlayCapture, Look::Switch, kCaptureCard.at(16, 82, 112, 28), "Play capture",
     "Send the captured notes, in time with the transport, in place of what is heard live.",
     ink::kAccent, true},
    {kCapturedNotes, Look::File, kCaptureCard.at(136, 82, 112, 28), "Drag MIDI",
     "Drag the capture's MIDI file to the start of a track.", ink::kAccent, true},

    {kSensitivity, Look::Knob, knobBox(kNotesCard, 12), "Sensitivity",
     "Turn it up for quiet notes and hits, or down to keep only the surest.", ink::kNotes},
    {kShortest, Look::Knob, knobBox(kNotesCard, 84), "Shortest",
     "Leave shorter notes out of the capture.", ink::kNotes, true},
    {kLowest, Look::Knob, knobBox(kNotesCard, 156), "Lowest",
     "Leave lower notes out of the capture.", ink::kNotes, true},
    {kHighest, Look::Knob, knobBox(kNotesCard, 228), "Highest",
     "Leave higher notes out of the capture.", ink::kNotes, true},

    {kGrid, Look::Menu, kQuantiseCard.at(16, 44, 68, 30), "Grid",
     "Move the captured notes to the project's grid. A t means triplets.", ink::kAccent, true},
    {kStrength, Look::Knob, knobBox(kQuantiseCard, 88), "Strength",
     "How far each note moves towards the grid.", ink::kAccent, true},
    {kSwing, Look::Knob, knobBox(kQuantiseCard, 156), "Swing",
     "How late every second step of the grid falls. 50% is straight, and 67% is triplets.",
     ink::kAccent, true},

    {kOffset, Look::Knob, knobBox(kTimingCard, 8), "Offset",
     "Send the MIDI and the clock earlier or later."},
    {kTempoHint, Look::Knob, knobBox(kTimingCard, 80), "Tempo hint",
     "Say roughly what the tempo is, so that Sideman takes neither its half nor its double."},

    {kNotes, Look::Switch, kSwitchRow.at(66, 0, 80, 28), "Notes", "Send notes on channel 1.",
     ink::kNotes},
    {kDrums, Look::Switch, kSwitchRow.at(152, 0, 80, 28), "Drums", "Send drums on channel 10.",
     ink::kDrums},
    {kChords, Look::Switch, kSwitchRow.at(238, 0, 84, 28), "Chords", "Send chords on channel 2.",
     ink::kChords},
    {kClick, Look::Switch, kSwitchRow.at(328, 0, 74, 28), "Click",
     "Send a note on each beat, on channel 10."},
    {kClock, Look::Switch, kSwitchRow.at(566, 0, 104, 28), "MIDI clock",
     "Send MIDI clock from a port of its own, sideman-plugin. Use one instance for this."},
    {kLink, Look::Switch, kSwitchRow.at(676, 0, 68, 28), "Link", "Lead an Ableton Link session."},
    {kOsc, Look::Switch, kSwitchRow.at(750, 0, 70, 28), "OSC",
     "Send events and the clock by OSC, to this computer."},
    {kReaper, Look::Switch, kSwitchRow.at(826, 0, 84, 28), "Reaper", "Set Reaper's tempo by OSC."},
    {kOscPort, Look::Menu, kSwitchRow.at(916, 0, 92, 28), "Port",
     "The port for OSC and Reaper. Scroll over it for a number that is not in the list."},
};

}  // namespace sideman
