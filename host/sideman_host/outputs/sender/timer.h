/* The system's steady clock, and its most exact way of sleeping until a time on that clock. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    intptr_t alarm, wake; /* the system's handles; only Windows needs both */
} Timer;

/* In seconds, on the clock of Python's perf_counter. It is safe on an audio thread. */
double timer_now_s(void);

bool timer_open(Timer *timer);
void timer_close(Timer *timer);

/* For one thread. Returns a little after that time, or as soon as it is woken. */
void timer_sleep_until(Timer *timer, double time_s);

/* For any thread; it never waits. If there is no sleep to end, it ends the next one. */
void timer_wake(Timer *timer);

/* How much too long a sleep usually is, on a real-time thread. */
extern const double TIMER_OVERSLEEP_S;
