import os
import struct

import numpy as np
import pytest
import soundfile
from scipy.signal import correlate

from sideman import SidemanError
from sideman_host.audio.recording import Recording
from sideman_host.synth import band_take
from tests.offline.support import ffmpeg, save
from tests.support import require

TAKE = band_take(rate=48000, bars=2, start_s=1)


def read(path, *times_s):
    recording = Recording(path)
    return np.concatenate(list(recording.blocks(*times_s)), axis=1), recording.warning


def assert_is_the_take(path):
    audio, warning = read(path)
    heard = audio[0, : len(TAKE.audio)]
    assert warning is None
    assert len(heard) > len(TAKE.audio) - 1200
    assert correlate(heard, TAKE.audio).argmax() == len(TAKE.audio) - 1
    assert np.corrcoef(heard, TAKE.audio[: len(heard)])[0, 1] > 0.98


@pytest.mark.parametrize(
    "form",
    [
        *(f"WAV {depth}" for depth in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
        *("RF64 PCM_24", "W64 PCM_16", "CAF PCM_16", "AIFF PCM_24", "FLAC PCM_24"),
        *("OGG VORBIS", "OGG OPUS", "MP3 MPEG_LAYER_III"),
    ],
)
def test_a_form_is_read_to_the_sample_whatever_its_name(tmp_path, form):
    path = tmp_path / "Prise à  trois.RAW"
    container, subtype = form.split()
    with soundfile.SoundFile(path, "w", TAKE.rate, 1, subtype, format=container) as file:
        file.write(TAKE.audio)
    assert_is_the_take(path)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("tagged.mp3", ""),
        ("bare.mp3", "-write_xing 0"),
        ("bare, varying.mp3", "-write_xing 0 -q:a 2"),
        ("-a:b.m4a", ""),
        ("lossless.m4a", "-c:a alac"),
        ("film.mp4", "-f lavfi -i color=s=16x16:r=5 -shortest -c:v mpeg4"),
    ],
)
def test_what_ffmpeg_wrote_is_read_to_the_sample(tmp_path, name, options):
    require("ffmpeg", "ffprobe")
    ffmpeg("-i", save(tmp_path / "take.wav", TAKE), *options.split(), tmp_path / name)
    assert_is_the_take(tmp_path / name)


def test_without_ffmpeg_the_error_names_it(tmp_path, monkeypatch):
    (tmp_path / "memo.m4a").write_bytes(b"\0\0\0\x18ftypM4A " + bytes(100))
    monkeypatch.setenv("PATH", "")
    with pytest.raises(SidemanError, match=r"memo\.m4a.*install ffmpeg"):
        Recording(tmp_path / "memo.m4a")


def test_a_playlist_is_not_followed(tmp_path):
    require("ffmpeg", "ffprobe")
    save(tmp_path / "other.wav", TAKE)
    (tmp_path / "list.m4a").write_text("ffconcat version 1.0\nfile other.wav\n")
    with pytest.raises(SidemanError, match="not audio"):
        Recording(tmp_path / "list.m4a")


@pytest.mark.parametrize("stated_bytes", [0, 10_000, 10**9, 0xFFFFFFFF])
def test_an_unfinished_wav_gives_what_is_there(tmp_path, stated_bytes):
    path = save(tmp_path / "take.wav", TAKE)
    data = bytearray(path.read_bytes()[: 44 + 200_001])
    struct.pack_into("<I", data, 4, min(stated_bytes + 36, 0xFFFFFFFF))
    struct.pack_into("<I", data, 40, stated_bytes)
    path.write_bytes(data)
    audio, warning = read(path)
    np.testing.assert_allclose(audio[0], TAKE.audio[:100_000], atol=1e-4)
    assert "did not finish" in warning


def test_tags_after_the_audio_are_not_audio(tmp_path):
    path = save(tmp_path / "take.wav", TAKE)
    path.write_bytes(path.read_bytes() + b"iXML" + struct.pack("<I", 9000) + bytes(9000))
    audio, warning = read(path)
    assert (audio.shape[1], warning) == (len(TAKE.audio), None)


def test_a_cut_flac_gives_what_is_there(tmp_path):
    path = save(tmp_path / "take.flac", TAKE)
    path.write_bytes(path.read_bytes()[:-5000])
    audio, warning = read(path)
    assert len(TAKE.audio) - TAKE.rate < audio.shape[1] < len(TAKE.audio)
    assert "cut short" in warning


def test_a_range_is_cut_to_the_sample(tmp_path):
    path = save(tmp_path / "take.wav", TAKE)
    np.testing.assert_allclose(read(path, 3, 4)[0][0], TAKE.audio[144_000:192_000], atol=1e-4)
    with pytest.raises(SidemanError, match="before the start"):
        read(path, 60)


@pytest.mark.parametrize(
    ("rate", "channels", "frames", "message"),
    [
        (500, 1, 10, "sample rate of 500"),
        (1_000_000, 1, 10, "sample rate of 1000000"),
        (8000, 200, 10, "200 channels"),
        (1000, 1, 13 * 3600 * 1000, "over 12 hours"),
    ],
)
def test_a_file_past_the_limits_is_refused_by_its_header(tmp_path, rate, channels, frames, message):
    path = tmp_path / "big.wav"
    soundfile.write(path, np.zeros((1, channels)), rate, "PCM_U8")
    os.truncate(path, 44 + frames * channels)
    with pytest.raises(SidemanError, match=f"big.wav.*{message}"):
        Recording(path)
