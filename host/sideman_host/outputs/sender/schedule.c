/* The deciding thread's side of a schedule. Each sender begins with one, so pass the sender. */
#include "schedule.h"

/* False if there is no room, in which case try again later. The caller has checked the message. */
EXPORT bool schedule_add(Schedule *schedule, const Message *message) {
    return queue_push(&schedule->inbox, message);
}

/* How many of the messages that were added have still to be sent. */
EXPORT uint32_t schedule_unsent(Schedule *schedule) {
    return atomic_load(&schedule->inbox.pushed) - atomic_load(&schedule->sent);
}
