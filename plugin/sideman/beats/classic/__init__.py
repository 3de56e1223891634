"""Beat tracking after Goto and Muraoka, "A Real-time Beat Tracking System for Musical Acoustic
Signals". See docs/papers/beats.md.

Evidence: `features.rising`, `onsets`, `backbeat`.
Decision: `intervals`, `agents`, `choice`, `bars`.
"""

from sideman.beats.classic.tracker import ClassicBeatTracker

__all__ = ["ClassicBeatTracker"]
