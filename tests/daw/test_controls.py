"""Parameters, read-outs and saved state, in the small CLAP host."""

import numpy as np
import pytest

from sideman.presets import preset_names
from sideman_host.daw.parameters import PARAMETERS, PRESETS, SHIPPED_PRESETS, USUAL, Status
from sideman_host.daw.places import log_path
from sideman_host.daw.user_presets import fill_slot
from tests.daw.support import BAR, RATE, assert_sent, band, bars, live_events, silence
from tests.jack import note_ons

BEATS, DRUMS, CHORDS = map(PRESETS.index, ("beats", "drums", "chords"))
ACCENT = 76
PUBLISHED = """
    bypass 0 1, preset 0 23, aligned 0 1, notes 0 1, drums 0 1, chords 0 1, click 0 1,
    sensitivity 0 1, offset -250 250, tempo_hint 0 300, hold 0 1, half 0 1, double 0 1,
    beat_one 0 1, clock 0 1, link 0 1, osc 0 1, reaper 0 1, osc_port 1024 65535, status, tempo,
    confidence, chord, notes_delay, drums_delay, chords_delay, late
"""


def clicks(host, since):
    """(beat of the audio, key) for each click from a frame on."""
    sent = [(frame - host.latency, key) for frame, key in note_ons(host.midi, 10)]
    return [(4 * frame / BAR, key) for frame, key in sent if frame >= since]


def test_what_projects_store_never_changes():
    published = [entry.strip() for entry in PUBLISHED.split(",")]
    now = [p.symbol if p.output else f"{p.symbol} {p.low} {p.high}" for p in PARAMETERS]
    assert now[: len(published)] == published
    assert " ".join(PRESETS[:11]) == (
        "band beats chords drums notes classic piano guitar bass voice user 1"
    )
    assert (Status.LISTENING, Status.NEWER_PROJECT) == (1, 10)


def test_the_list_has_the_shipped_presets():
    assert sorted(SHIPPED_PRESETS) == preset_names()


def test_each_instance_can_send_one_part(host):
    audio = band(bars=1, tail_s=2)
    heard = live_events("band", audio)
    parts = {"notes": 1, "chords": 2, "drums": 10}
    for part in parts:
        host.add(aligned=1, **{other: int(other == part) for other in parts})
    host.activate()
    host.bounce(audio)
    for midi, (part, channel) in zip(host.midis, parts.items(), strict=True):
        assert {data[0] % 16 + 1 for _, data in midi} == {channel}
        assert_sent(midi, heard, {part: host.latency}, host.frame)


def test_the_chord_is_shown_and_follows_its_switch_and_the_preset(host):
    audio = band(parts=["bass", "keys"], progression=["A:min"])
    host.start(preset=CHORDS)
    host.bounce(audio[:, :BAR])
    assert host.read()["chord"].text == "Am"
    changes = ({"chords": 0}, {"chords": 1}, {"preset": DRUMS, "drums": 0})
    pieces = np.array_split(audio[:, BAR:], 3, axis=1)
    for change, piece, held in zip(changes, pieces, (set(), {9, 0, 4}, set()), strict=True):
        host.set(**change)
        host.bounce(piece)
        assert {pitch % 12 for _, pitch in host.held} == held


def test_sensitivity_reaches_the_chain(host):
    audio = band(bars=1, tail_s=1.5)
    for sensitivity in (0, 1):
        host.add(aligned=1, chords=0, sensitivity=sensitivity)
    host.activate()
    host.bounce(audio)
    assert len(host.midis[0]) < len(host.midis[1])


def test_tempo_click_beat_one_half_double_and_hold(host):
    host.start(preset=BEATS, aligned=1, click=1, tempo_hint=120, half=1)
    host.bounce(bars(5))
    read = host.read()
    assert read["tempo"].value == pytest.approx(120, abs=1.5)  # a saved button is not a press
    assert read["confidence"].value > 0.2
    beats = [beat for beat, _ in clicks(host, 3.4 * BAR)]
    assert len(beats) >= 2
    assert beats == pytest.approx(np.round(beats), abs=0.08)

    host.bounce(bars(1)[:, : BAR // 4])
    host.press("beat_one")
    host.bounce(bars(3)[:, BAR // 4 :])
    assert {round(beat) % 4 for beat, key in clicks(host, 6 * BAR) if key == ACCENT} == {1}

    host.set(half=0)
    for button, bpm in (("half", 60), ("double", 120)):
        host.press(button)
        host.bounce(bars(2))
        assert host.read()["tempo"].value == pytest.approx(bpm, rel=0.02)

    host.set(hold=1)
    host.bounce(band(bars=3, parts=["drums"], rate=RATE * 10 // 9))  # heard as 108 BPM
    assert host.read()["tempo"].value == pytest.approx(120, rel=0.02)


def test_a_tempo_hint_picks_the_octave(host):
    host.start(preset=BEATS, tempo_hint=62)
    host.bounce(bars(7))
    assert host.read()["tempo"].value == pytest.approx(60, rel=0.02)


def test_a_users_preset_says_what_is_wrong_and_works_once_it_is_right(host, tmp_path):
    audio = band(bars=1, parts=["drums"], tail_s=1.5)
    host.start(preset=PRESETS.index("user 3"), aligned=1)
    host.bounce(audio)
    assert (host.status, host.midi) == ("Bad preset", [])
    assert "sideman plugin preset 3 FILE" in log_path().read_text()
    mine = tmp_path / "mine.toml"
    mine.write_text(
        'version = 1\n[drums]\nmethod = "classic"\n[[effects]]\ntype = "Gain"\ngain_db = -12\n'
    )
    fill_slot(3, mine)
    host.wait_for("Listening")
    host.retake()
    host.bounce(audio)
    assert host.midi
    assert_sent(host.midi, live_events(mine, audio), host.delays("drums"), host.frame)


def test_state_comes_back_and_a_newer_one_is_refused_and_kept(host, tmp_path):
    chosen = {"preset": DRUMS, "aligned": 1, "notes": 0, "offset": -12.5, "osc_port": 57120}
    saved, again = tmp_path / "saved", tmp_path / "again"
    host.add(**chosen)
    host.add()
    host.activate()
    host.bounce(silence(0.001))
    host.state("save", saved)
    host.state("load", saved, instance=1)
    values = {symbol: reading.value for symbol, reading in host.read(1).items()}
    assert values.items() >= (USUAL | chosen).items()
    host.state("save", again, instance=1)
    assert again.read_bytes() == saved.read_bytes()

    saved.write_bytes(saved.read_bytes().replace(b"version\x002", b"version\x003"))
    host.state("load", saved)
    host.bounce(bars(1))
    assert (host.status, host.midi) == ("Newer project", [])
    host.state("save", again)
    assert again.read_bytes() == saved.read_bytes()
