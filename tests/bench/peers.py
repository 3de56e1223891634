"""Other tools' CPU seconds on one file, as JSON. `speed` runs it under their own Python.

Each gets the whole file, already at its rate, and is timed after its models are loaded.
"""

import json
import os
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import soundfile
import soxr


def at_rate(path, rate):
    audio, stored_rate = soundfile.read(path, dtype="float32")
    return soxr.resample(audio, stored_rate, rate)


def madmom_online(path):
    from madmom.audio.signal import Signal
    from madmom.features.beats import DBNBeatTrackingProcessor, RNNBeatProcessor

    network = RNNBeatProcessor(online=True, num_threads=1)
    decoder = DBNBeatTrackingProcessor(fps=100, online=True)
    audio = Signal(at_rate(path, 44100), sample_rate=44100)
    return lambda: decoder(network(audio))


def chordino(path):
    os.environ["VAMP_PATH"] = str(Path(find_spec("chord_extractor").origin).with_name("_lib"))
    import vamp

    audio = at_rate(path, 44100)
    return lambda: vamp.collect(audio, 44100, "nnls-chroma:chordino")["list"]


def basic_pitch(path):
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime
    from basic_pitch import FilenameSuffix, build_icassp_2022_model_path
    from basic_pitch.inference import Model, predict

    weights = build_icassp_2022_model_path(FilenameSuffix.onnx)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # or its threads' spinning counts against it
    model = Model(weights)
    model.model = onnxruntime.InferenceSession(weights, options, ["CPUExecutionProvider"])
    audio = at_rate(path, 22050)

    def run():
        with tempfile.NamedTemporaryFile(suffix=".wav") as file:  # it reads only files
            soundfile.write(file, audio, 22050)
            return predict(file.name, model)[2]

    return run


def aubio_tempo(path):
    import aubio

    audio = at_rate(path, 44100)
    tracker = aubio.tempo("default", 1024, 512, 44100)
    hops = audio[: len(audio) // 512 * 512].reshape(-1, 512)
    return lambda: [hop for hop in hops if tracker(hop)[0]]


def least_cost_s(run):
    costs_s = []
    for _ in range(3):
        start_s = time.process_time()
        assert len(run()), "it heard nothing"
        costs_s.append(time.process_time() - start_s)
    return min(costs_s)


if __name__ == "__main__":
    peers = (madmom_online, chordino, basic_pitch, aubio_tempo)
    print(json.dumps({peer.__name__: least_cost_s(peer(sys.argv[1])) for peer in peers}))
