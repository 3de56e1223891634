"""No audio is lost in silence, whatever a header claims."""

import subprocess

import pytest

from sideman import SidemanError
from sideman_host.audio.recording import Recording
from sideman_host.synth import band_take
from tests.offline.support import ffmpeg, save, sideman
from tests.support import require

TAKE = band_take(rate=44100, bars=3, start_s=0)


@pytest.fixture
def wav(tmp_path):
    require("ffmpeg")
    return save(tmp_path / "take.wav", TAKE)


def length_s(path):
    recording = Recording(path)
    return sum(block.shape[1] for block in recording.blocks(0, None)) / recording.rate_hz


def piped(wav, *options):
    command = ["ffmpeg", "-nostdin", "-v", "error", "-i", wav, *options, "-"]
    return subprocess.run(command, capture_output=True, check=True).stdout


@pytest.mark.parametrize("options", ["-q:a 2 -f mp3", "-f flac", "-f wav", "-f adts"])
def test_a_stream_with_no_length_in_its_header_is_heard_to_its_end(wav, options):
    wav.with_name("stream").write_bytes(piped(wav, *options.split()))
    assert length_s(wav.with_name("stream")) == pytest.approx(TAKE.duration_s, abs=0.1)


@pytest.mark.parametrize("second_rate", [44100, 48000])
@pytest.mark.parametrize("suffix", ["mp3", "ogg", "opus"])
def test_joined_files_are_heard_whole(wav, suffix, second_rate):
    first, second, joined = (wav.with_name(f"{name}.{suffix}") for name in ("a", "b", "joined"))
    ffmpeg("-i", wav, first)
    ffmpeg("-i", wav, *["-ar", second_rate] * (suffix != "opus"), second)
    joined.write_bytes(first.read_bytes() + second.read_bytes())
    assert length_s(joined) == pytest.approx(2 * TAKE.duration_s, abs=0.15)


def test_a_folder_goes_by_content_and_names_what_it_passed_over(wav, capsys):
    ffmpeg("-i", wav, "-c:a", "aac", wav.with_name("phone.3gp"))
    wav.rename(wav.with_name("no suffix"))
    wav.with_name("lyrics.doc").write_text("la la")
    sideman("render", wav.parent, "--preset", "drums", "--jobs", "1")
    assert {path.name for path in wav.parent.glob("*.mid")} == {"phone.mid", "no suffix.mid"}
    said = "".join(capsys.readouterr())
    assert "Passed over 1 file" in said
    assert "lyrics.doc" in said
    assert said.count("Length") == 2


def test_a_videos_second_sound_track_is_mentioned_and_can_be_chosen(wav, capsys):
    video = wav.with_name("gig.mkv")
    ffmpeg("-f", "lavfi", "-t", 2, "-i", "anullsrc", "-i", wav, "-map", 0, "-map", 1, video)
    sideman("render", video, "--preset", "drums")
    assert "--sound-track" in "".join(capsys.readouterr())
    sideman("render", video, "--preset", "drums", "--sound-track", 2, "--force")
    assert "kick" in capsys.readouterr().out
    with pytest.raises(SidemanError, match="sound track"):
        sideman("render", video, "--sound-track", 3, "--force")


def test_a_cut_m4a_is_called_damaged(wav):
    ffmpeg("-i", wav, cut := wav.with_suffix(".m4a"))
    cut.write_bytes(cut.read_bytes()[:9000])
    with pytest.raises(SidemanError, match="damaged"):
        Recording(cut)
