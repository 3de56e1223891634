import numpy as np
import pytest
import soundfile

import sideman_host
from sideman import SidemanError
from sideman_host.synth import band_take
from tests.clock.rig import check_midi_rules, daw_beats, follow
from tests.offline.support import save, sideman

RATE = 22050


def counted_in(take, clicks, bpm):
    taps_s = take.beats[0].time - 60 / bpm * np.arange(clicks, 0, -1)
    return [(0, f"count-in {clicks}"), *((time_s, "tap") for time_s in taps_s)]


def test_a_dry_run_gives_the_daw_the_bands_beats_and_the_notes():
    take = band_take(rate=RATE, bars=4, start_s=3)
    sent = sideman_host.simulate(take.audio, RATE, controls=counted_in(take, 4, 112))
    check_midi_rules(sent)
    assert daw_beats(sent)[:16] == pytest.approx([beat.time for beat in take.beats], abs=0.02)
    assert b"\x99\x24" in {data[:2] for _, data in sent}


@pytest.mark.parametrize(
    ("metre", "beats", "subdivision", "bpm", "ticks"),
    [("6/8", 2, 3, 72, 72), ("7/8", 7, 2, 220, 84), ("5/4", 5, 2, 140, 120)],
)
def test_a_bar_has_the_ticks_of_its_metre(metre, beats, subdivision, bpm, ticks):
    shape = {"beats_per_bar": beats, "subdivision": subdivision, "bpm": bpm}
    take = band_take(rate=RATE, bars=6, start_s=4, **shape)
    controls = [(0, f"metre {metre}"), *counted_in(take, 4, bpm)]
    played = follow(sideman_host.simulate(take.audio, RATE, "beats", controls))
    lines_s = [time_s for time_s, tick in played if tick % ticks == 0][:6]
    assert lines_s == pytest.approx([beat.time for beat in take.beats[::beats]], abs=0.03)


def test_a_bad_control_is_refused_before_any_work():
    with pytest.raises(SidemanError, match="Did you mean 'tap'"):
        sideman_host.simulate(np.zeros(9), RATE, controls=[(1, "tpa")])


def test_rehearse_tells_plots_and_clicks(tmp_path, capsys):
    take = band_take(rate=RATE, bars=10, silent_bars=(6, 7, 8))
    path = save(tmp_path / "take.wav", take)
    sideman("rehearse", path, "--preset", "beats")
    rows = dict(
        line.split(None, 1) for line in capsys.readouterr().out.splitlines() if " " in line.strip()
    )
    assert float(rows["Tempo"].split()[0]) == pytest.approx(112, abs=0.5)
    assert (rows["Jumped"], rows["Unsure"][:3]) == ("never", "0:1")
    assert (tmp_path / "take.tempo.png").read_bytes().startswith(b"\x89PNG")
    clicked, _ = soundfile.read(tmp_path / "take.click.wav")
    for beat in take.beats[28:36]:  # in the break there is only the click
        start = round((beat.time - 0.1) * RATE)
        assert np.abs(clicked[start:][: RATE // 4]).argmax() / RATE == pytest.approx(0.1, abs=0.03)
    with pytest.raises(SidemanError, match="--force"):
        sideman("rehearse", path)


def test_rehearse_says_when_it_would_never_have_started(tmp_path, capsys):
    soundfile.write(tmp_path / "quiet.wav", np.zeros(RATE), RATE)
    sideman("rehearse", tmp_path / "quiet.wav")
    assert "never, since no steady beat" in capsys.readouterr().out
