/* All that the senders need to know about the operating system. */
#define _GNU_SOURCE /* for ppoll */
#include "timer.h"

#if defined(_WIN32)
#include <windows.h>

const double TIMER_OVERSLEEP_S = 0.0006; /* a high-resolution timer fires on a 0.5 ms grid */

double timer_now_s(void) {
    LARGE_INTEGER count, rate_hz;
    QueryPerformanceCounter(&count);
    QueryPerformanceFrequency(&rate_hz);
    return (double)count.QuadPart / (double)rate_hz.QuadPart;
}

bool timer_open(Timer *timer) {
    const DWORD precise = CREATE_WAITABLE_TIMER_HIGH_RESOLUTION; /* from Windows 10, 1803 */
    timer->alarm = (intptr_t)CreateWaitableTimerExW(NULL, NULL, precise, TIMER_ALL_ACCESS);
    if (!timer->alarm) timer->alarm = (intptr_t)CreateWaitableTimerW(NULL, FALSE, NULL);
    timer->wake = (intptr_t)CreateEventW(NULL, FALSE, FALSE, NULL);
    return timer->alarm && timer->wake;
}

void timer_close(Timer *timer) {
    CloseHandle((HANDLE)timer->alarm);
    CloseHandle((HANDLE)timer->wake);
}

static void sleep_for(Timer *timer, double span_s) {
    const HANDLE either[] = {(HANDLE)timer->alarm, (HANDLE)timer->wake};
    /* In units of 100 ns. A negative time counts from now. */
    const LARGE_INTEGER due = {.QuadPart = -(LONGLONG)(span_s * 1e7)};
    const BOOL is_set = SetWaitableTimer(either[0], &due, 0, NULL, NULL, FALSE);
    WaitForMultipleObjects(2, either, FALSE, is_set ? INFINITE : 1);
}

void timer_wake(Timer *timer) { SetEvent((HANDLE)timer->wake); }

#elif defined(__APPLE__)
#include <mach/mach.h>
#include <mach/mach_time.h>

const double TIMER_OVERSLEEP_S = 0.0001;

double timer_now_s(void) {
    mach_timebase_info_data_t unit_ns;
    mach_timebase_info(&unit_ns);
    return 1e-9 * (double)mach_absolute_time() * unit_ns.numer / unit_ns.denom;
}

bool timer_open(Timer *timer) {
    semaphore_t wake = 0;
    const kern_return_t error = semaphore_create(mach_task_self(), &wake, SYNC_POLICY_FIFO, 0);
    timer->wake = wake;
    return !error;
}

void timer_close(Timer *timer) { semaphore_destroy(mach_task_self(), (semaphore_t)timer->wake); }

static void sleep_for(Timer *timer, double span_s) {
    const unsigned whole_s = (unsigned)span_s;
    const mach_timespec_t span = {whole_s, (clock_res_t)((span_s - whole_s) * 1e9)};
    semaphore_timedwait((semaphore_t)timer->wake, span);
}

void timer_wake(Timer *timer) { semaphore_signal((semaphore_t)timer->wake); }

#else
#include <poll.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

const double TIMER_OVERSLEEP_S = 0.0001;

double timer_now_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

bool timer_open(Timer *timer) {
    timer->wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    return timer->wake >= 0;
}

void timer_close(Timer *timer) { close((int)timer->wake); }

static void sleep_for(Timer *timer, double span_s) {
    const time_t whole_s = (time_t)span_s;
    const struct timespec span = {whole_s, (long)((span_s - (double)whole_s) * 1e9)};
    struct pollfd wake = {.fd = (int)timer->wake, .events = POLLIN};
    eventfd_t count;
    if (ppoll(&wake, 1, &span, NULL) > 0) eventfd_read(wake.fd, &count);
}

void timer_wake(Timer *timer) { eventfd_write((int)timer->wake, 1); }
#endif

void timer_sleep_until(Timer *timer, double time_s) {
    const double span_s = time_s - timer_now_s();
    if (span_s > 0) sleep_for(timer, span_s);
}
