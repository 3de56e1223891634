/* Works both senders from two threads, for the sanitizers to watch. It fails if a message is lost,
 * repeated, damaged or out of order. */
#include "timer.c"

#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

#include "jack_sender.c"
#include "schedule.c"
#include "timed_sender.c"

enum { MESSAGES = 20000, PERIOD = 256 };
static const uint32_t NEAR_WRAP = UINT32_MAX - 3000;

static uint32_t frame = UINT32_MAX - 10 * PERIOD, received, in_cycle;
static atomic_bool is_done;

static void receive(const uint8_t *data, size_t size) {
    uint32_t number;
    assert(size == MOST_DATA);
    memcpy(&number, data + size - sizeof number, sizeof number);
    assert(number == received + in_cycle++);
}

/* A stand-in for JACK, in which every seventh cycle is missed. */
static uint32_t last_frame_time(void *client) { return frame; }
static uint32_t get_sample_rate(void *client) { return 48000; }
static void *get_buffer(void *port, uint32_t frames) { return port; }
static void clear_buffer(void *buffer) { in_cycle = 0; }
static size_t max_event_size(void *buffer) { return in_cycle < 100 ? MOST_DATA : 0; }
static uint32_t get_event_count(void *buffer) { return MOST_DATA + 9; }

static int event_write(void *buffer, uint32_t offset, const uint8_t *data, size_t size) {
    assert(offset < PERIOD);
    receive(data, size);
    return 0;
}

static int event_get(JackEvent *event, void *buffer, uint32_t index) {
    static const uint8_t data[MOST_DATA + 9];
    *event = (JackEvent){.offset = index, .size = index, .data = data};
    return 0;
}

static void *run_jack(void *sender) {
    for (int cycle = 0; !is_done; cycle++, sched_yield()) {
        frame += cycle % 7 ? PERIOD : 2 * PERIOD;
        jack_sender_process(PERIOD, sender);
        received += in_cycle;
        in_cycle = 0;
    }
    return NULL;
}

/* A stand-in for Python, whose objects are counted by the leak checker. */
static int lock(void) { return 0; }
static void unlock(int state) {}
static void clear_error(void) {}
static void *make_bytes(const uint8_t *data, intptr_t n) { return memcpy(malloc(n), data, n); }

static void *call(void *function, void *argument) {
    receive(argument, MOST_DATA);
    return in_cycle % 9 ? malloc(1) : NULL;
}

static void *run_timed(void *sender) {
    timed_sender_run(sender);
    return NULL;
}

static void attend_jack(void *sender) {
    Cycle cycle;
    Message message;
    while (jack_sender_pop_cycle(sender, &cycle)) assert(cycle.frames == PERIOD);
    if (jack_sender_pop_received(sender, &message)) assert(message.size <= MOST_DATA);
    jack_sender_set_output(sender, 0, sender);
}

static void attend_timed(void *sender) {
    timed_sender_wake(sender);
    timed_sender_set_output(sender, 0, sender);
    assert(!(timed_sender_take_failures(sender) & ~(1u << (MOST_PORTS - 1))));
}

/* Plays the deciding thread, until all has been sent. */
static pthread_t feed(Schedule *schedule, void *(*run)(void *), void (*attend)(void *)) {
    pthread_t thread;
    received = in_cycle = 0;
    schedule->inbox.pushed = schedule->inbox.popped = schedule->sent = NEAR_WRAP;
    pthread_create(&thread, NULL, run, schedule);
    for (uint32_t number = 0; number < MESSAGES || schedule_unsent(schedule);) {
        Message message = {timer_now_s() + 0.003, .port = MOST_PORTS - 1, .size = MOST_DATA};
        memcpy(message.data + MOST_DATA - sizeof number, &number, sizeof number);
        const bool is_added = number < MESSAGES && schedule_add(schedule, &message);
        number += is_added;
        if (!is_added || number % 64 == 0) attend(schedule);
        if (!is_added) usleep(100);
    }
    return thread;
}

int main(void) {
    const Jack jack = {last_frame_time, get_sample_rate, get_buffer,      clear_buffer,
                       max_event_size,  event_write,     get_event_count, event_get};
    JackSender *on_jack = calloc(1, jack_sender_size());
    jack_sender_open(on_jack, &jack, NULL, on_jack, 0);
    jack_sender_set_output(on_jack, MOST_PORTS - 1, on_jack);
    pthread_t thread = feed(&on_jack->schedule, run_jack, attend_jack);
    is_done = true;
    pthread_join(thread, NULL);
    assert(received == MESSAGES);
    free(on_jack);

    const Python python = {lock, unlock, make_bytes, call, free, clear_error};
    TimedSender *timed = calloc(1, timed_sender_size());
    assert(timed_sender_open(timed, &python));
    timed_sender_set_output(timed, MOST_PORTS - 1, timed);
    thread = feed(&timed->schedule, run_timed, attend_timed);
    timed_sender_stop(timed);
    pthread_join(thread, NULL);
    timed_sender_close(timed);
    assert(in_cycle == MESSAGES);
    free(timed);
}
