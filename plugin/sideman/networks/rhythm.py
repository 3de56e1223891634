"""The drum and beat networks. Each has a causal trunk, a live head and a hindsight head."""

import numpy as np

from sideman.arrays import Floats
from sideman.events import DRUMS
from sideman.features.bands import RHYTHM_BANDS, RHYTHM_HZ
from sideman.networks.flags import Flagging
from sideman.networks.layers import Layers, Taps, Tensor, regroup, residual, with_rises

# A drum frame, one a hop: for each drum whether it was just struck, how long ago (in hops) and how
# hard; then whether the hi-hat was open.
STRUCK, AGE, FORCE = (slice(i * len(DRUMS), (i + 1) * len(DRUMS)) for i in range(3))
OPEN = FORCE.stop
_DRUM_OUTPUTS = OPEN + 1
LIVE_FLAGS, HINDSIGHT_FLAGS = Flagging(0.005, 0.040, 0.006), Flagging(-0.005, 0.025, 0.006)

# A beat frame, one every two hops: logits for the phase within the beat, the tempo, and the nearest
# beat's place among `BAR_PLACES`; then whether there is a beat at all, and a triplet feel.
PHASES = 24
TEMPI_BPM = np.geomspace(45, 250, 36)
BAR_PLACES = tuple((beats, position) for beats in (4, 3, 2) for position in range(1, beats + 1))
PHASE = slice(0, PHASES)
TEMPO = slice(PHASE.stop, PHASE.stop + len(TEMPI_BPM))
PLACE = slice(TEMPO.stop, TEMPO.stop + len(BAR_PLACES))
PULSE, TRIPLETS = PLACE.stop, PLACE.stop + 1
_BEAT_OUTPUTS = TRIPLETS + 1


def _tones() -> Floats:
    """Sums bands into twelve pitch classes, then twelve stretches of the bass."""
    semitones = 12 * np.log2(RHYTHM_HZ / 440)
    classes = (1 - np.abs((semitones - np.arange(12)[:, None] + 6) % 12 - 6)).clip(0)
    bass = np.arange(RHYTHM_BANDS) // 2 == np.arange(1, 13)[:, None]
    return np.vstack((classes * (np.abs(semitones - 11) < 19), bass), dtype=np.float32) * 2


_TONES = _tones()
_PEAKS = (np.eye(RHYTHM_BANDS) - sum(np.eye(RHYTHM_BANDS, k=k) for k in range(-3, 4)) / 7).astype(
    "f"
)
_EACH_TWELVE = np.repeat(np.eye(2, dtype=np.float32) / 6, 12, axis=1)


def drum_trunk(net: Layers, bands: Tensor) -> Tensor:
    x = _timbre(net, bands, 96)
    for index, spacing in enumerate((1, 2, 4, 8, 16)):
        x = residual(net, f"time{index}", x, Taps(3, spacing))
    return x + net.conv("recall", net.lstm("memory", x, 64), 96)


def drum_live(net: Layers, x: Tensor) -> Tensor:
    return net.conv("live.out", residual(net, "live.time", x, Taps(2)), _DRUM_OUTPUTS)


def drum_hindsight(net: Layers, x: Tensor) -> Tensor:
    x = net.relu(net.conv("late.in", x, 64, Taps(4, 2), ahead=6))
    for index, spacing in enumerate((1, 5, 14)):
        x = residual(net, f"late.time{index}", x, Taps(3, spacing), ahead=spacing)
    x = x + net.conv("late.recall", net.lstm("late.memory", x, 48, backward=True), 64)
    return net.conv("late.out", x, _DRUM_OUTPUTS)


def beat_trunk(net: Layers, bands: Tensor) -> Tensor:
    # The narrow start leaves little room to learn the training bands' sounds by heart.
    x = net.conv("widen", net.dropout(_timbre(net, bands, 48)), 80, Taps(3))
    x = net.relu(x + net.conv("harmony", _harmonic_change(net, bands), 80))
    for index, spacing in enumerate((2, 4, 7, 11, 17, 26, 40, 64)):
        x = residual(net, f"time{index}", x, Taps(3, spacing))
    return net.join(x, net.lstm("memory", net.dropout(x), 96))


def beat_live(net: Layers, x: Tensor) -> Tensor:
    return net.conv("live.out", net.relu(net.conv("live.in", x, 96)), _BEAT_OUTPUTS)


def beat_hindsight(net: Layers, x: Tensor) -> Tensor:
    x = net.relu(net.conv("late.in", x, 64))
    for index, spacing in enumerate((2, 9, 25)):
        x = residual(net, f"late.time{index}", x, Taps(3, spacing), ahead=2 * spacing)
    x = net.join(x, net.lstm("late.memory", x, 64, backward=True))
    return net.conv("late.out", net.relu(net.conv("late.mix", x, 96)), _BEAT_OUTPUTS)


def _timbre(net: Layers, bands: Tensor, width: int) -> Tensor:
    """From (bands, windows) to one vector, by filters shared across frequency."""
    x = regroup(with_rises(net, bands), 24)
    x = net.relu(net.conv("bands0", x, 16, Taps(2), Taps(3)))
    x = net.relu(net.conv("bands1", regroup(x, 12), 32, Taps(2), Taps(3)))
    return net.relu(net.conv("bands2", regroup(x, 1), width))


def _harmonic_change(net: Layers, bands: Tensor) -> Tensor:
    """How far the tones now sounding differ from those of the last 1.6 s, as at a bar line."""
    tones = net.mix(_TONES, net.relu(net.mix(_PEAKS, bands[..., 1:])))
    x = net.relu(net.conv("harmony.time", tones, 24, Taps(24, 3)))
    return regroup(net.mix(_EACH_TWELVE, net.relu(net.conv("harmony.mix", x, 16))), 1)
