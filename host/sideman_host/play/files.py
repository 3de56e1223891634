"""`sideman play -o`: the performance as an audio file and a MIDI file, with no device."""

from contextlib import ExitStack
from pathlib import Path

import soundfile

from sideman.errors import SidemanError
from sideman.files import atomic
from sideman_host.devices.pyo_server import load_pyo
from sideman_host.offline.song.accompaniment import with_parts
from sideman_host.offline.song.options import Options
from sideman_host.offline.song.song import arrange
from sideman_host.offline.song.transcript import Transcript
from sideman_host.offline.writers.midi_file import write_midi
from sideman_host.play.options import PlayOptions
from sideman_host.play.performance import Performance, perform

_RATE_HZ = 48000
_TAIL_S = 2.0  # for the last notes to die away
_AUDIO_SUFFIXES = (".wav", ".flac")


def write_files(options: PlayOptions, output: Path, *, force: bool) -> list[str]:
    """Write both files, or neither. Returns the lines of a summary."""
    audio_path, midi_path = _paths(output, options.script)
    for path in (audio_path, midi_path):
        if path.exists() and not force:
            raise SidemanError(f"{path} exists. Add --force to replace it, or choose another name.")
    performance = perform(options)
    with ExitStack() as stack:
        _write_midi(stack.enter_context(atomic(midi_path)), performance, options)
        _write_audio(stack.enter_context(atomic(audio_path)), performance)
    counts = ", ".join(f"{each.part.name} {len(each.notes)}" for each in performance.parts)
    return [
        f"Bars: {performance.bars} of {options.signature}, at {options.bpm:g} BPM",
        f"Notes: {counts or 'none'}",
        f"Wrote {audio_path} and {midi_path}",
    ]


def _paths(output: Path, script: Path) -> tuple[Path, Path]:
    suffix = output.suffix.lower()
    if output.is_dir():
        stem = output / script.stem
    elif suffix in (*_AUDIO_SUFFIXES, ".mid", ""):
        stem = output.with_suffix("")
    else:
        raise SidemanError(f"{output} cannot be written. End its name with .wav, .flac or .mid.")
    is_audio = suffix in _AUDIO_SUFFIXES and not output.is_dir()
    return output if is_audio else Path(f"{stem}.wav"), Path(f"{stem}.mid")


def _write_midi(path: Path, performance: Performance, options: PlayOptions) -> None:
    grid = Options(tempo_hint_bpm=options.bpm, signature=options.signature)
    song = arrange(options.script.stem, Transcript(performance.chords, performance.end_s), grid)
    song = with_parts(song, performance.parts)
    write_midi(path, song, song.tracks)


def _write_audio(path: Path, performance: Performance) -> None:
    load_pyo()
    from sideman_host.script.voices.offline import render_voices

    try:
        with soundfile.SoundFile(path, "w", _RATE_HZ, 2, "PCM_24") as file:
            for block in render_voices(performance.messages, performance.end_s + _TAIL_S, _RATE_HZ):
                file.write(block.T)
    except soundfile.SoundFileError as error:
        raise OSError(str(error)) from None
