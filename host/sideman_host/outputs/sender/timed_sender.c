/* Sends each message as its time comes, for MIDI systems that are not given times.
 *
 * A thread sleeps on the system's best timer, and spins for the last moment. It then hands the
 * bytes to python-rtmidi, which is compiled code but may be called only with Python's lock. So the
 * lock is taken a little early and kept, and no Python is interpreted: whatever the deciding
 * thread is doing cannot come between a tick's time and its sending. The lock also keeps a port
 * from being closed while it is in use. Python's functions are given as pointers, so that one
 * build serves every version.
 */
#include "schedule.h"
#include "timer.h"

static const double LOCK_AHEAD_S = 0.001; /* twice the time in which Python gives up its lock */
static const double IDLE_S = 60;          /* any long time, since new messages end the sleep */

typedef struct {
    int (*lock)(void);
    void (*unlock)(int state);
    void *(*make_bytes)(const uint8_t *data, intptr_t size);
    void *(*call)(void *function, void *argument);
    void (*release)(void *object);
    void (*clear_error)(void);
} Python;

typedef struct {
    Schedule schedule;
    Python python;
    Timer timer;
    atomic_bool is_stopping;
    void *_Atomic outputs[MOST_PORTS]; /* Python functions that take bytes */
    _Atomic uint32_t failed_ports;     /* a bit for each */
} TimedSender;

static void send_message(TimedSender *sender, const Message *message) {
    const Python *python = &sender->python;
    void *output = sender->outputs[message->port];
    if (!output) return;
    void *data = python->make_bytes(message->data, message->size);
    void *result = data ? python->call(output, data) : NULL;
    if (!result) {
        python->clear_error();
        sender->failed_ports |= 1u << message->port;
    }
    python->release(result);
    python->release(data);
}

static double earliest_s(const Schedule *schedule, int index) {
    return pace_earliest_s(&schedule->pace, &schedule->waiting[index]);
}

/* Waits, with the lock, for the earliest message, and sends all that are due by then. */
static void send_next(TimedSender *sender) {
    Schedule *schedule = &sender->schedule;
    const int state = sender->python.lock();
    schedule_gather(schedule); /* more may have come while the lock was another's */
    const double due_s = earliest_s(schedule, 0);
    while (timer_now_s() < due_s) timer_sleep_until(&sender->timer, due_s - TIMER_OVERSLEEP_S);
    int count = 0;
    for (; count < schedule->count && earliest_s(schedule, count) <= timer_now_s(); count++) {
        send_message(sender, &schedule->waiting[count]);
        pace_note_sent(&schedule->pace, &schedule->waiting[count], timer_now_s());
    }
    sender->python.unlock(state);
    schedule_remove(schedule, count);
}

/* The sending thread, until it is stopped. Call it without Python's lock. */
EXPORT void timed_sender_run(TimedSender *sender) {
    Schedule *schedule = &sender->schedule;
    while (!sender->is_stopping) {
        schedule_gather(schedule);
        const double now_s = timer_now_s();
        const double due_s = schedule->count ? earliest_s(schedule, 0) : now_s + IDLE_S;
        const double lock_s = due_s - LOCK_AHEAD_S - TIMER_OVERSLEEP_S;
        if (lock_s <= now_s)
            send_next(sender);
        else
            timer_sleep_until(&sender->timer, lock_s);
    }
}

/* The rest is for the other threads. */

EXPORT size_t timed_sender_size(void) { return sizeof(TimedSender); }

/* Before it runs. False if the system has no timer to give. */
EXPORT bool timed_sender_open(TimedSender *sender, const Python *python) {
    sender->python = *python;
    return timer_open(&sender->timer);
}

/* The function must last as long as the sender. With none, the port's messages are dropped. */
EXPORT void timed_sender_set_output(TimedSender *sender, int index, void *function) {
    sender->outputs[index] = function;
}

/* After adding messages. */
EXPORT void timed_sender_wake(TimedSender *sender) { timer_wake(&sender->timer); }

/* A bit for each port whose function has raised an error since the last call. */
EXPORT uint32_t timed_sender_take_failures(TimedSender *sender) {
    return atomic_exchange(&sender->failed_ports, 0);
}

EXPORT void timed_sender_stop(TimedSender *sender) {
    sender->is_stopping = true;
    timer_wake(&sender->timer);
}

/* Once it has stopped running. */
EXPORT void timed_sender_close(TimedSender *sender) { timer_close(&sender->timer); }
