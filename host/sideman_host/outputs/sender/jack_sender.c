/* JACK's process callback: writes each message on its own frame, and reads the control port.
 *
 * Times are on a clock that advances with JACK's frames, so ticks are even whatever the system's
 * clock does. The callback allocates nothing, takes no lock and runs no Python. JACK's functions
 * are given to it as pointers, so it builds without JACK and works with whichever one is loaded.
 * jack_sender.py has the same steps in Python, and one set of tests holds both to them.
 */
#include "schedule.h"
#include "timer.h"

enum {
    MOST_A_CYCLE = 128, /* messages; any more wait for the next */
    MOST_HOLDS = 3,     /* cycles in a row; one dropout puts two out of step */
};

typedef struct {
    uint32_t offset;
    size_t size;
    const uint8_t *data;
} JackEvent;

typedef struct {
    uint32_t (*last_frame_time)(void *client);
    uint32_t (*get_sample_rate)(void *client);
    void *(*port_get_buffer)(void *port, uint32_t frames);
    void (*midi_clear_buffer)(void *buffer);
    size_t (*midi_max_event_size)(void *buffer);
    int (*midi_event_write)(void *buffer, uint32_t offset, const uint8_t *data, size_t size);
    uint32_t (*midi_get_event_count)(void *buffer);
    int (*midi_event_get)(JackEvent *event, void *buffer, uint32_t index);
} Jack;

typedef struct {
    double start_s;  /* our time of its first frame */
    double system_s; /* when the callback ran */
    uint32_t frame, frames, rate_hz;
    uint32_t forced; /* how many cycles so far have sent messages though they were out of step */
} Cycle;

_Static_assert(sizeof(Cycle) == SLOT_BYTES, "a cycle is reported through a queue");

typedef struct {
    Schedule schedule;
    Queue cycles, received; /* to the deciding thread */
    Jack jack;
    void *client, *control;
    void *_Atomic outputs[MOST_PORTS];
    /* The rest is the callback's alone. */
    Cycle cycle;
    double origin_s;
    uint32_t next_frame;
    int holds;
} JackSender;

static void begin_cycle(JackSender *sender, uint32_t frames) {
    const Cycle last = sender->cycle;
    Cycle cycle = {.system_s = timer_now_s(),
                   .frame = sender->jack.last_frame_time(sender->client),
                   .frames = frames,
                   .rate_hz = sender->jack.get_sample_rate(sender->client),
                   .forced = last.forced};
    const uint32_t passed = cycle.frame - last.frame; /* right even when the count wraps */
    cycle.start_s = last.frames ? last.start_s + (double)passed / cycle.rate_hz
                                : cycle.system_s + sender->origin_s;
    sender->cycle = cycle;
    queue_push(&sender->cycles, &cycle);
}

/* What is on an input now came in during the last cycle. */
static void read_control(JackSender *sender) {
    const Cycle *cycle = &sender->cycle;
    void *buffer = sender->jack.port_get_buffer(sender->control, cycle->frames);
    const uint32_t count = sender->jack.midi_get_event_count(buffer);
    for (uint32_t index = 0; index < count; index++) {
        JackEvent event;
        if (sender->jack.midi_event_get(&event, buffer, index) || event.size > MOST_DATA) continue;
        const double ago_s = (double)(cycle->frames - event.offset) / cycle->rate_hz;
        Message message = {.time_s = cycle->start_s - ago_s, .size = (uint8_t)event.size};
        memcpy(message.data, event.data, event.size);
        queue_push(&sender->received, &message);
    }
}

static void clear_outputs(JackSender *sender, void *buffers[MOST_PORTS]) {
    for (int index = 0; index < MOST_PORTS; index++) {
        void *port = sender->outputs[index];
        buffers[index] = port ? sender->jack.port_get_buffer(port, sender->cycle.frames) : NULL;
        if (buffers[index]) sender->jack.midi_clear_buffer(buffers[index]);
    }
}

/* Writes the messages that are due in this cycle, or overdue. Returns how many. */
static int write_due(JackSender *sender, void *buffers[MOST_PORTS], Pace *pace) {
    const Cycle *cycle = &sender->cycle;
    double at_s = cycle->start_s; /* JACK takes messages only in order of time */
    int count = 0;
    for (; count < sender->schedule.count && count < MOST_A_CYCLE; count++) {
        const Message *message = &sender->schedule.waiting[count];
        const double earliest_s = pace_earliest_s(pace, message);
        if (earliest_s > at_s) at_s = earliest_s;
        const double offset = (at_s - cycle->start_s) * cycle->rate_hz + 0.5;
        void *buffer = buffers[message->port];
        if (offset >= cycle->frames) break;
        if (!buffer) continue;
        if (sender->jack.midi_max_event_size(buffer) < message->size) break;
        sender->jack.midi_event_write(buffer, (uint32_t)offset, message->data, message->size);
        pace_note_sent(pace, message, at_s);
    }
    return count;
}

/* JACK's thread. A cycle is out of step if it does not follow the last, or if the next has begun
 * before it ends. Receivers miss such a cycle or read it twice, and so miscount its ticks. Its
 * messages are therefore held for the next one; but if every cycle is late, they have to go. */
EXPORT int jack_sender_process(uint32_t frames, JackSender *sender) {
    void *buffers[MOST_PORTS];
    begin_cycle(sender, frames);
    read_control(sender);
    schedule_gather(&sender->schedule);
    clear_outputs(sender, buffers);
    Pace pace = sender->schedule.pace;
    const int written = write_due(sender, buffers, &pace);

    const uint32_t end_frame = sender->jack.last_frame_time(sender->client);
    const bool is_in_step = sender->cycle.frame == sender->next_frame && //
                            sender->cycle.frame == end_frame;
    if (is_in_step || sender->holds == MOST_HOLDS) {
        schedule_remove(&sender->schedule, written);
        sender->schedule.pace = pace;
        sender->cycle.forced += written && !is_in_step;
        sender->holds = 0;
    } else {
        clear_outputs(sender, buffers);
        sender->holds++;
    }
    sender->next_frame = end_frame + frames;
    return 0;
}

/* The rest is for the other threads. */

EXPORT size_t jack_sender_size(void) { return sizeof(JackSender); }

/* Before the client is activated. Our clock will start at `timer_now_s() + origin_s`. */
EXPORT void jack_sender_open(JackSender *sender, const Jack *jack, void *client, void *control,
                             double origin_s) {
    sender->jack = *jack;
    sender->client = client;
    sender->control = control;
    sender->origin_s = origin_s;
}

/* At any time. The port must last as long as the client. */
EXPORT void jack_sender_set_output(JackSender *sender, int index, void *port) {
    sender->outputs[index] = port;
}

EXPORT bool jack_sender_pop_cycle(JackSender *sender, Cycle *cycle) {
    return queue_pop(&sender->cycles, cycle);
}

EXPORT bool jack_sender_pop_received(JackSender *sender, Message *message) {
    return queue_pop(&sender->received, message);
}
