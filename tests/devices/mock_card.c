// A sound card for ALSA that has its own clock, overruns as a real one does, and can be unplugged.
//
// Its settings, in an ALSA configuration:
//   folder    holds its files: `plugged` while it is there, and `log`, a line for each event
//   rate, inputs, outputs    the only format that it opens with; no channels means no such side
//   mmap      1 if its buffer can be mapped, as a real card's can; 0 is as a sound server's
//   tone      input n carries a sine of n times this many Hz; 0 for silence
//   air       a file of floats, one for each frame of CLOCK_MONOTONIC, wrapping round. Inputs hear
//             it, and the first output adds to it `delay` frames late, which makes a loopback cable
#define PIC
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <math.h>
#include <sys/mman.h>
#include <sys/timerfd.h>

enum { kAirFrames = 1 << 20 };

typedef struct {
    snd_pcm_ioplug_t io;
    char plugged[512], log[512];
    long tone_hz, delay;
    float* air;
    int running;
    int64_t start;  // the clock's frame when the stream started
    float early[1 << 16];  // written before the start, so with no time as yet
} Card;

static int is_input(const Card* card) { return card->io.stream == SND_PCM_STREAM_CAPTURE; }

static int64_t clock_frame(const Card* card) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * (int64_t)card->io.rate + now.tv_nsec * (int64_t)card->io.rate / 1000000000;
}

static void note(const Card* card, const char* event) {
    FILE* file = fopen(card->log, "a");
    if (!file) return;
    fprintf(file, "%s %s\n", is_input(card) ? "input" : "output", event);
    fclose(file);
}

static void sound(Card* card, int64_t frame, float sample) {
    if (card->air) card->air[(card->start + frame + card->delay) % kAirFrames] += sample;
}

static void set_timer(Card* card, long period_ns) {
    const struct itimerspec timer = {{0, period_ns}, {0, period_ns}};
    timerfd_settime(card->io.poll_fd, 0, &timer, NULL);
}

static int start(snd_pcm_ioplug_t* io) {
    Card* card = io->private_data;
    card->start = clock_frame(card);
    card->running = 1;
    for (int64_t frame = 0; frame < (int64_t)io->appl_ptr && !is_input(card); frame++)
        sound(card, frame, card->early[frame]);
    set_timer(card, (long)ceil(1e9 * io->period_size / io->rate));
    note(card, "start");
    return 0;
}

static int stop(snd_pcm_ioplug_t* io) {
    ((Card*)io->private_data)->running = 0;
    return 0;
}

static int prepare(snd_pcm_ioplug_t* io) {
    Card* card = io->private_data;
    if (access(card->plugged, F_OK)) return -ENODEV;
    card->running = 0;
    set_timer(card, 1000000);
    return 0;
}

static snd_pcm_sframes_t pointer(snd_pcm_ioplug_t* io) {
    Card* card = io->private_data;
    if (!card->running) return io->hw_ptr;
    const int64_t frame = clock_frame(card) - card->start;
    if (frame < (int64_t)(io->appl_ptr + (is_input(card) ? io->buffer_size : 0))) return frame;
    note(card, "xrun");
    card->running = 0;
    return -EPIPE;
}

static snd_pcm_sframes_t transfer(snd_pcm_ioplug_t* io, const snd_pcm_channel_area_t* areas,
                                  snd_pcm_uframes_t offset, snd_pcm_uframes_t size) {
    Card* card = io->private_data;
    float* samples = (float*)areas[0].addr + offset * io->channels;
    const int64_t end = io->appl_ptr + size;
    for (int64_t frame = io->appl_ptr; frame < end; frame++, samples += io->channels) {
        if (!is_input(card)) {
            if (card->running) sound(card, frame, samples[0]);
            else card->early[frame] = samples[0];
            continue;
        }
        const float heard = card->air ? card->air[(card->start + frame) % kAirFrames] : 0;
        if (card->air) card->air[(card->start + frame + kAirFrames / 2) % kAirFrames] = 0;
        const double phase = 2 * M_PI * card->tone_hz * frame / io->rate;
        for (unsigned channel = 0; channel < io->channels; channel++)
            samples[channel] = heard + 0.1 * sin(phase * (channel + 1));
    }
    return size;
}

static int poll_revents(snd_pcm_ioplug_t* io, struct pollfd* fds, unsigned count,
                        unsigned short* events) {
    uint64_t expiries;
    if (count != 1 || (read(fds[0].fd, &expiries, sizeof expiries) < 0 && errno != EAGAIN))
        return -EINVAL;
    if (access(((Card*)io->private_data)->plugged, F_OK)) {  // the kernel's answer, and at once
        snd_pcm_ioplug_set_state(io, SND_PCM_STATE_DISCONNECTED);
        set_timer(io->private_data, 100000);
        *events = POLLERR;
        return 0;
    }
    const snd_pcm_sframes_t available = snd_pcm_avail_update(io->pcm);
    const unsigned short ready = is_input(io->private_data) ? POLLIN : POLLOUT;
    *events = available < 0 ? POLLERR : available >= (snd_pcm_sframes_t)io->period_size ? ready : 0;
    return 0;
}

static int release(snd_pcm_ioplug_t* io) {
    Card* card = io->private_data;
    close(io->poll_fd);
    if (card->air) munmap(card->air, kAirFrames * sizeof(float));
    free(card);
    return 0;
}

static const snd_pcm_ioplug_callback_t kCallbacks = {
    .start = start, .stop = stop, .prepare = prepare, .pointer = pointer, .transfer = transfer,
    .poll_revents = poll_revents, .close = release,
};

static long number(snd_config_t* settings, const char* name) {
    snd_config_t* found;
    long value = 0;
    if (!snd_config_search(settings, name, &found)) snd_config_get_integer(found, &value);
    return value;
}

static const char* text(snd_config_t* settings, const char* name) {
    snd_config_t* found;
    const char* value = "";
    if (!snd_config_search(settings, name, &found)) snd_config_get_string(found, &value);
    return value;
}

SND_PCM_PLUGIN_DEFINE_FUNC(mock_card) {
    (void)root;
    const long rate = number(conf, "rate");
    const long channels = number(conf, stream == SND_PCM_STREAM_CAPTURE ? "inputs" : "outputs");
    Card* card = calloc(1, sizeof *card);
    snprintf(card->plugged, sizeof card->plugged, "%s/plugged", text(conf, "folder"));
    snprintf(card->log, sizeof card->log, "%s/log", text(conf, "folder"));
    if (!channels || access(card->plugged, F_OK)) {
        free(card);
        return -ENODEV;
    }
    card->tone_hz = number(conf, "tone");
    card->delay = number(conf, "delay");
    const int air = open(text(conf, "air"), O_RDWR);
    if (air >= 0) {
        const size_t bytes = kAirFrames * sizeof(float);
        card->air = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, air, 0);
        close(air);
    }
    snd_pcm_ioplug_t* io = &card->io;
    *io = (snd_pcm_ioplug_t){
        .version = SND_PCM_IOPLUG_VERSION, .name = "mock card", .callback = &kCallbacks,
        .flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA | SND_PCM_IOPLUG_FLAG_MONOTONIC,
        .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC),
        .poll_events = POLLIN, .private_data = card,
    };
    const int error = snd_pcm_ioplug_create(io, name, stream, mode);
    if (error < 0) return error;
    const unsigned layouts[] = {SND_PCM_ACCESS_RW_INTERLEAVED, SND_PCM_ACCESS_MMAP_INTERLEAVED};
    const unsigned format = SND_PCM_FORMAT_FLOAT;
    const unsigned frame_bytes = channels * sizeof(float);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_ACCESS, 1 + number(conf, "mmap"), layouts);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_CHANNELS, channels, channels);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_RATE, rate, rate);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 2, 16);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 32 * frame_bytes,
                                    4096 * frame_bytes);
    note(card, "open");
    *pcmp = io->pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(mock_card)
