"""macOS."""

import ctypes
import sys

from sideman_host.system.platforms.interface import Priority

assert sys.platform == "darwin"

from sideman_host.system.platforms.posix import Posix  # noqa: E402

_QOS_CLASS_USER_INTERACTIVE = 0x21
_THREAD_TIME_CONSTRAINT_POLICY = 2
_COMPUTATION_NS, _CONSTRAINT_NS = 1_000_000, 2_000_000  # a millisecond's work, done within two


class MacOS(Posix):
    has_jack_audio = False
    host_apis = ("Core Audio",)
    real_time_remedy = "Start Sideman from Terminal, and turn off Low Power Mode."
    silence_remedy = (
        "Allow this terminal in System Settings, Privacy & Security, Microphone, then start it "
        "again. If it is not listed there, use Apple's Terminal."
    )
    pyo_remedy = (
        "Run `xcode-select --install`, `brew install portaudio portmidi liblo libsndfile` and then "
        "`{install}`."
    )
    portaudio_remedy = "Run `{install}`."

    def raise_thread(self, priority: Priority) -> bool:
        system = ctypes.CDLL("/usr/lib/libSystem.B.dylib")
        if priority == Priority.ANALYSIS:  # Mach demotes a real-time thread that computes for long
            return not system.pthread_set_qos_class_self_np(_QOS_CLASS_USER_INTERACTIVE, 0)
        timebase = (ctypes.c_uint32 * 2)()
        system.mach_timebase_info(timebase)
        ticks_per_ns = timebase[1] / timebase[0]
        period, preemptible = 0, 1
        policy = (ctypes.c_uint32 * 4)(
            period,
            round(_COMPUTATION_NS * ticks_per_ns),
            round(_CONSTRAINT_NS * ticks_per_ns),
            preemptible,
        )
        system.pthread_self.restype = ctypes.c_void_p
        thread = system.pthread_mach_thread_np(ctypes.c_void_p(system.pthread_self()))
        return not system.thread_policy_set(
            thread, _THREAD_TIME_CONSTRAINT_POLICY, policy, len(policy)
        )
