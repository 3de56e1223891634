// System.hpp for Linux and macOS.
#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <random>
#include <system_error>

#include "system/System.hpp"

#ifdef __APPLE__
extern "C" char*** _NSGetEnviron();  // a plugin cannot link to `environ` itself
#endif

namespace sideman {
namespace {

#ifdef __APPLE__
constexpr clockid_t kClock = CLOCK_UPTIME_RAW;  // CLOCK_MONOTONIC counts sleep, unlike Python's
constexpr const char* kResources = "/../Resources/";
constexpr short kSpawnFlags = POSIX_SPAWN_CLOEXEC_DEFAULT;
char** hostEnvironment() { return *_NSGetEnviron(); }
void dropRealTime(posix_spawnattr_t&) {}  // it is not inherited
int reserve(int, size_t) { return 0; }
#else
constexpr clockid_t kClock = CLOCK_MONOTONIC;
constexpr const char* kResources = "/";
constexpr short kSpawnFlags = POSIX_SPAWN_SETSCHEDULER;
char** hostEnvironment() { return environ; }
void dropRealTime(posix_spawnattr_t& attributes) {
    const sched_param ordinary{};
    posix_spawnattr_setschedpolicy(&attributes, SCHED_OTHER);
    posix_spawnattr_setschedparam(&attributes, &ordinary);
}
// Or a full /dev/shm would kill the host with SIGBUS at the first write.
int reserve(int fd, size_t bytes) { return posix_fallocate(fd, 0, static_cast<off_t>(bytes)); }
#endif

// A child must not inherit the host's blocked signals, its Ctrl-C or its real-time priority.
void startAfresh(posix_spawnattr_t& attributes) {
    sigset_t none, all;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    dropRealTime(attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
                                              POSIX_SPAWN_SETSID | kSpawnFlags);
}

void connect(posix_spawn_file_actions_t& actions, int inputFd) {
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, inputFd, STDIN_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
}

std::vector<char*> pointersTo(std::vector<std::string>& texts) {
    std::vector<char*> pointers;
    for (std::string& text : texts) pointers.push_back(text.data());
    pointers.push_back(nullptr);
    return pointers;
}

[[noreturn]] void fail(int error) { throw std::system_error(error, std::generic_category()); }

}  // namespace

double monotonicS() {
    timespec now;
    clock_gettime(kClock, &now);
    return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) * 1e-9;
}

void nap() {
    const timespec length{0, 100'000};
    nanosleep(&length, nullptr);
}

std::string resourcePath(const char* name) {
    Dl_info library{};
    if (!dladdr(reinterpret_cast<void*>(&resourcePath), &library)) return {};
    char* const real = realpath(library.dli_fname, nullptr);  // users link plugins into place
    const std::string path = real ? real : library.dli_fname;
    std::free(real);
    return path.substr(0, path.rfind('/')) + kResources + name;
}

std::string readFile(const std::string& path) {
    std::string text;
    const int fd = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (fd < 0) return text;
    char piece[4096];
    for (ssize_t size; (size = read(fd, piece, sizeof piece)) > 0;) text.append(piece, size);
    close(fd);
    return text;
}

SharedMemory::SharedMemory(size_t bytes, size_t residentBytes) : bytes_(bytes) {
    name_ = "sideman-" + std::to_string(getpid()) + "-" + std::to_string(std::random_device()());
    const std::string path = "/" + name_;
    const int fd = shm_open(path.c_str(), O_RDWR | O_CREAT | O_EXCL, 0600);
    if (fd < 0) fail(errno);
    int error = ftruncate(fd, static_cast<off_t>(bytes)) ? errno : reserve(fd, residentBytes);
    if (!error) data_ = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (data_ == MAP_FAILED) error = errno;
    close(fd);
    if (error) {
        shm_unlink(path.c_str());
        fail(error);
    }
    mlock(data_, residentBytes);
}

SharedMemory::~SharedMemory() {
    munmap(data_, bytes_);
    shm_unlink(("/" + name_).c_str());
}

WakePipe::WakePipe() {
    int low[2];
    if (pipe(low) != 0) fail(errno);
    // Above the standard streams, even in a host that has closed them.
    for (int end : {0, 1}) ends_[end] = fcntl(low[end], F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    for (int fd : low) close(fd);
    if (ends_[0] < 0 || fcntl(static_cast<int>(ends_[1]), F_SETFL, O_NONBLOCK) != 0) {
        for (intptr_t fd : ends_) close(static_cast<int>(fd));
        fail(EMFILE);
    }
}

WakePipe::~WakePipe() {
    for (intptr_t fd : ends_) close(static_cast<int>(fd));
}

void WakePipe::wake() const {
    [[maybe_unused]] const ssize_t sent = write(static_cast<int>(ends_[1]), "", 1);
}

Process::Process(const Command& command, const WakePipe& input) {
    std::vector<std::string> words = command.words, inherited;
    for (char** each = hostEnvironment(); each && *each; ++each) inherited.emplace_back(*each);
    std::vector<std::string> variables = command.environment(inherited);
    const std::vector<char*> arguments = pointersTo(words), environment = pointersTo(variables);
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_t actions;
    startAfresh(attributes);
    connect(actions, static_cast<int>(input.readingEnd()));
    pid_t id = 0;
    if (words.empty() || posix_spawn(&id, arguments[0], &actions, &attributes, arguments.data(),
                                     environment.data()) != 0)
        exitCode_ = kNotFound;
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    id_ = id;
}

Process::~Process() {
    if (exitCode()) return;
    kill(static_cast<pid_t>(id_), SIGKILL);
    while (waitpid(static_cast<pid_t>(id_), nullptr, 0) < 0 && errno == EINTR) {
    }
}

std::optional<int> Process::exitCode() {
    if (exitCode_) return exitCode_;
    int status = 0;
    const pid_t ended = waitpid(static_cast<pid_t>(id_), &status, WNOHANG);
    // An error means that the host, which may reap every child, got there first.
    if (ended != 0) exitCode_ = ended > 0 && WIFEXITED(status) ? WEXITSTATUS(status) : kKilled;
    return exitCode_;
}

}  // namespace sideman
