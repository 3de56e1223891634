"""The clock in virtual time, with a made-up band or with audio through a real chain."""

import heapq
from dataclasses import replace
from itertools import count

import numpy as np

from sideman import Beat, Chain, DrumHit, Event
from sideman.cues import Cue
from sideman_host.clock.clicks import ClickFinder
from sideman_host.clock.commands import parse_command
from sideman_host.clock.conductor import Conductor
from sideman_host.clock.settings import ClockSettings
from sideman_host.clock.transport import CONTINUE, START, STOP, TICK
from tests.jack import stuck_notes, times_of

_BEAT_EARLY_S, _HIT_LATE_S = 0.06, 0.02  # when a live chain says them


def grid(tempi, start_s=1.0):
    """Beat times, given the tempo of each beat."""
    return start_s + np.r_[0, np.cumsum(60 / np.asarray(tempi, float))[:-1]]


def band(times_s, *, human_s=0.0, scatter_s=0.005, drums=True, metre=4, first=1, seed=0):
    """What a chain says of a band. Its beats are predictions, so they scatter by themselves."""
    random = np.random.default_rng(seed)
    events = []
    periods_s = np.diff(times_s).tolist()
    for index, time_s in enumerate(np.asarray(times_s).tolist()):
        period_s = periods_s[max(0, index - 1)]
        position = (index + first - 1) % metre + 1
        played_s = time_s + random.uniform(-human_s, human_s)
        said_s = (time_s if drums else played_s) + random.normal(0, scatter_s)
        events.append(Beat(time=said_s, bpm=60 / period_s, position=position, beats_per_bar=metre))
        if drums:
            drum = "kick" if position % 2 else "snare"
            events.append(DrumHit(time=played_s, drum=drum, velocity=100))
            events.append(DrumHit(time=played_s + period_s / 2, drum="hihat", velocity=60))
    return events


def clicks(times_s):
    return [DrumHit(time=time_s, drum="hihat", velocity=80) for time_s in times_s]


def rhythm_section():
    """The default preset's beats and drums: all that sets the clock, at a fraction of the cost."""
    parts = Chain.from_preset("band").processors
    return Chain(p for p in parts if type(p).__module__.split(".")[1] in ("beats", "drums"))


class ClockRig:
    def __init__(self, events=(), step_s=0.005, lead_s=0.025, **settings):
        self.conductor = Conductor(ClockSettings(**settings))
        self.now_s = 0.0
        self.sent = []
        self.news = []
        self.on_cue = lambda cue: None
        self._step_s, self._lead_s = step_s, lead_s
        self._agenda = []
        self._serials = count()
        self.add(events)

    def add(self, events, arrival=lambda time_s: time_s):
        for event in events:
            late_s = -_BEAT_EARLY_S if isinstance(event, Beat) else _HIT_LATE_S
            self.at(arrival(event.time + late_s), event)
        return self

    def at(self, time_s, what):
        """An event, a command in words, or a (sender, message) pair to schedule."""
        heapq.heappush(self._agenda, (time_s, next(self._serials), what))
        return self

    def run(self, until_s):
        while self.now_s < until_s:
            self.now_s += self._step_s
            while self._agenda and self._agenda[0][0] <= self.now_s:
                time_s, _, what = heapq.heappop(self._agenda)
                if isinstance(what, Event):
                    self.conductor.hear(what, what.time, self.now_s)
                elif isinstance(what, str):
                    self.conductor.command(replace(parse_command(what), at_s=time_s), self.now_s)
                else:
                    self.conductor.schedule(*what, self.now_s)
            self.sent += self.conductor.render(self.now_s, self.now_s + self._lead_s)
            for news in self.conductor.news:
                self.news.append(news)
                if isinstance(news, Cue):
                    self.on_cue(news)
            self.conductor.news.clear()
        return self

    def listen(self, audio, rate, chain=None):
        """Play audio through a chain, which gets the clock's cues as it does live."""
        chain = Chain([*(chain or rhythm_section()).processors, ClickFinder()])
        chain.prepare(rate)
        self.on_cue, self.heard = chain.cue, []
        block = rate // 100
        self.run(self._step_s)
        for start in range(0, len(audio), block):
            now_s = (start + block) / rate
            for event in chain.process(audio[start : start + block]):
                self.heard.append(event)
                self.at(now_s, event)
            self.run(now_s)
        return self

    def close(self):
        self.sent += self.conductor.close(self.now_s)
        check_midi_rules(self.messages)
        return self

    @property
    def status(self):
        return self.conductor.status(self.now_s)

    @property
    def messages(self):
        return sorted(((m.time_s, m.data) for m in self.sent), key=lambda pair: pair[0])

    @property
    def ticks(self):
        return times_of(self.messages, TICK)

    @property
    def transport(self):
        """(time, name) for each message other than a tick."""
        names = {0xFA: "start", 0xFB: "continue", 0xFC: "stop", 0xF2: "position"}
        return [(time_s, names[data[0]]) for time_s, data in self.messages if data[0] in names]

    def errors_s(self, true_s):
        """How late a DAW's nearest beat is, for each true one."""
        return phase_errors_s(self.messages, true_s)


def follow(messages):
    """What a DAW makes of the messages: the time and song position of each tick it plays."""
    position, running, played = 0, False, []
    for time_s, data in messages:
        if data in (START, CONTINUE, STOP):
            position, running = 0 if data == START else position, data != STOP
        elif data[0] == 0xF2:
            position = 6 * (data[1] + 128 * data[2])
        elif data == TICK and running:
            played.append((time_s, position))
            position += 1
    return played


def daw_beats(messages, every=1):
    return np.array([time_s for time_s, tick in follow(messages) if tick % (24 * every) == 0])


def phase_errors_s(messages, true_s):
    beats_s = daw_beats(messages)
    return np.array([beats_s[abs(beats_s - time_s).argmin()] - time_s for time_s in true_s])


def check_midi_rules(messages):
    """Laws that hold for any whole run."""
    assert not stuck_notes(messages)
    running = False
    for _, data in messages:
        if data in (START, CONTINUE) or data[0] == 0xF2:
            assert not running, f"{data.hex()} while running"
        if data in (START, CONTINUE, STOP):
            assert running == (data == STOP)
            running = data != STOP
    assert not running
    ticks_s = times_of(messages, TICK)
    for start_s in (*times_of(messages, START), *times_of(messages, CONTINUE)):
        assert 0.001 <= ticks_s[ticks_s > start_s][0] - start_s < 0.003
    assert np.diff(ticks_s).min(initial=1) > 0.003
