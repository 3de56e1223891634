/* Timed MIDI messages on their way from the thread that decides them to the thread that sends them.
 *
 * They cross in a queue with one writer and one reader, so neither ever waits for the other. They
 * do not come in order of time: ticks are decided ahead, and a note that was heard is due at once.
 * So the sending thread sorts them as it takes them. All memory is the caller's, and starts zeroed.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

enum {
    CAPACITY = 1024, /* a power of two, so that the counts may wrap */
    SLOT_BYTES = 32,
    MOST_PORTS = 8, /* the main one, one for each of six parts, and one for a follower that joins */
    MOST_DATA = 22, /* what fits a slot; our longest message is a chord's 9 bytes of SysEx */
};

typedef struct {
    double time_s;
    uint8_t port, size, data[MOST_DATA];
} Message;

_Static_assert(sizeof(Message) == SLOT_BYTES, "library.py packs messages to this size");

typedef struct {
    _Atomic uint32_t pushed, popped;
    uint8_t slots[CAPACITY][SLOT_BYTES];
} Queue;

/* For the writer. False if the queue is full. */
static inline bool queue_push(Queue *queue, const void *slot) {
    const uint32_t pushed = atomic_load_explicit(&queue->pushed, memory_order_relaxed);
    if (pushed - atomic_load_explicit(&queue->popped, memory_order_acquire) == CAPACITY)
        return false;
    memcpy(queue->slots[pushed % CAPACITY], slot, SLOT_BYTES);
    atomic_store_explicit(&queue->pushed, pushed + 1, memory_order_release);
    return true;
}

/* For the reader. False if the queue is empty. */
static inline bool queue_pop(Queue *queue, void *slot) {
    const uint32_t popped = atomic_load_explicit(&queue->popped, memory_order_relaxed);
    if (popped == atomic_load_explicit(&queue->pushed, memory_order_acquire)) return false;
    memcpy(slot, queue->slots[popped % CAPACITY], SLOT_BYTES);
    atomic_store_explicit(&queue->popped, popped + 1, memory_order_release);
    return true;
}

/* After a hold-up, overdue ticks would all leave at one instant. A follower takes its tempo from
 * their spacing, and needs a moment after Start. So clock messages catch up with the gaps that they
 * were given, cut to this at most. It is half of a tick at 300 BPM. */
static const double CATCH_UP_GAP_S = 0.004;

typedef struct {
    double due_s, sent_s; /* of the latest clock message */
} Pace;

/* Ticks, transport and song position: all of the system's messages but SysEx. */
static inline bool is_clock(const Message *message) { return message->data[0] > 0xF0; }

static inline double pace_earliest_s(const Pace *pace, const Message *message) {
    const double gap_s = message->time_s - pace->due_s;
    const double paced_s = pace->sent_s + (gap_s < CATCH_UP_GAP_S ? gap_s : CATCH_UP_GAP_S);
    return is_clock(message) && paced_s > message->time_s ? paced_s : message->time_s;
}

static inline void pace_note_sent(Pace *pace, const Message *message, double sent_s) {
    if (is_clock(message)) *pace = (Pace){message->time_s, sent_s};
}

typedef struct {
    Queue inbox;
    _Atomic uint32_t sent;
    /* The rest is the sending thread's alone. Equal times keep the order in which they came. */
    Pace pace;
    int count;
    Message waiting[CAPACITY];
} Schedule;

/* For the sending thread: sort what has come into what is waiting. */
static inline void schedule_gather(Schedule *schedule) {
    Message message;
    while (schedule->count < CAPACITY && queue_pop(&schedule->inbox, &message)) {
        int place = schedule->count++;
        for (; place > 0 && schedule->waiting[place - 1].time_s > message.time_s; place--)
            schedule->waiting[place] = schedule->waiting[place - 1];
        schedule->waiting[place] = message;
    }
}

/* For the sending thread: the earliest messages have gone. */
static inline void schedule_remove(Schedule *schedule, int count) {
    if (!count) return;
    schedule->count -= count;
    const size_t left = (size_t)schedule->count * sizeof(Message);
    memmove(schedule->waiting, schedule->waiting + count, left);
    atomic_fetch_add(&schedule->sent, (uint32_t)count);
}
