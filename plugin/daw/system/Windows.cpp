// System.hpp for Windows.
#include <atomic>
#include <system_error>

#include "system/System.hpp"
#include "system/WindowsText.hpp"

namespace sideman {
namespace {

constexpr DWORD kHighResolutionTimer = 0x2;  // from Windows 10 1803, and not in older headers
constexpr DWORD kLongestPath = 32768;

HANDLE handleOf(intptr_t number) { return reinterpret_cast<HANDLE>(number); }

[[noreturn]] void fail(DWORD error) {
    throw std::system_error(static_cast<int>(error), std::system_category());
}

// So that the child's C runtime splits it into the same words.
std::wstring commandLine(const std::vector<std::string>& words) {
    std::string line;
    for (const std::string& word : words) {
        line += line.empty() ? "\"" : " \"";
        size_t backslashes = 0;
        for (const char letter : word) {
            if (letter == '"') line.append(backslashes + 1, '\\');
            backslashes = letter == '\\' ? backslashes + 1 : 0;
            line += letter;
        }
        line.append(backslashes, '\\') += '"';
    }
    return wide(line);
}

std::wstring environmentBlock(const Command& command) {
    std::vector<std::string> inherited;
    wchar_t* const all = GetEnvironmentStringsW();
    for (const wchar_t* each = all; each && *each; each += wcslen(each) + 1)
        inherited.push_back(narrow(each));
    FreeEnvironmentStringsW(all);
    std::wstring block;
    for (const std::string& variable : command.environment(inherited))
        (block += wide(variable)) += L'\0';
    return block += L'\0';
}

// The child gets these two handles, and none of the host's others. Null if it does not start.
HANDLE start(const Command& command, HANDLE input, HANDLE output) {
    SIZE_T size = 0;
    InitializeProcThreadAttributeList(nullptr, 1, 0, &size);
    std::vector<char> attributes(size);
    STARTUPINFOEXW startup{};
    startup.StartupInfo.cb = sizeof startup;
    startup.StartupInfo.dwFlags = STARTF_USESTDHANDLES;
    startup.StartupInfo.hStdInput = input;
    startup.StartupInfo.hStdOutput = startup.StartupInfo.hStdError = output;
    startup.lpAttributeList = reinterpret_cast<LPPROC_THREAD_ATTRIBUTE_LIST>(attributes.data());
    if (!InitializeProcThreadAttributeList(startup.lpAttributeList, 1, 0, &size)) return nullptr;
    HANDLE handles[] = {input, output};
    std::wstring line = commandLine(command.words), environment = environmentBlock(command);
    const DWORD flags = CREATE_NO_WINDOW | CREATE_NEW_PROCESS_GROUP | CREATE_UNICODE_ENVIRONMENT |
                        EXTENDED_STARTUPINFO_PRESENT;
    PROCESS_INFORMATION child{};
    if (UpdateProcThreadAttribute(startup.lpAttributeList, 0, PROC_THREAD_ATTRIBUTE_HANDLE_LIST,
                                  handles, sizeof handles, nullptr, nullptr) &&
        CreateProcessW(wide(command.words[0]).c_str(), line.data(), nullptr, nullptr, TRUE, flags,
                       environment.data(), nullptr, &startup.StartupInfo, &child))
        CloseHandle(child.hThread);
    DeleteProcThreadAttributeList(startup.lpAttributeList);
    return child.hProcess;
}

}  // namespace

double monotonicS() {
    LARGE_INTEGER count, perS;
    QueryPerformanceCounter(&count);
    QueryPerformanceFrequency(&perS);
    return static_cast<double>(count.QuadPart) / static_cast<double>(perS.QuadPart);
}

// Sleep() may take 15 ms.
void nap() {
    const HANDLE timer =
        CreateWaitableTimerExW(nullptr, nullptr, kHighResolutionTimer, TIMER_ALL_ACCESS);
    if (!timer) return Sleep(1);
    LARGE_INTEGER due;
    due.QuadPart = -1000;  // from now, in tenths of a microsecond
    if (SetWaitableTimer(timer, &due, 0, nullptr, nullptr, FALSE)) WaitForSingleObject(timer, 20);
    CloseHandle(timer);
}

std::string resourcePath(const char* name) {
    HMODULE library = nullptr;
    GetModuleHandleExW(
        GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
        reinterpret_cast<LPCWSTR>(&resourcePath), &library);
    std::wstring path(kLongestPath, 0);
    path.resize(GetModuleFileNameW(library, path.data(), kLongestPath));
    return narrow(path.substr(0, path.find_last_of(L"\\/") + 1)) + name;
}

std::string readFile(const std::string& path) {
    std::string text;
    const HANDLE file = CreateFileW(wide(path).c_str(), GENERIC_READ,
                                    FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, nullptr,
                                    OPEN_EXISTING, FILE_ATTRIBUTE_NORMAL, nullptr);
    if (file == INVALID_HANDLE_VALUE) return text;
    char piece[4096];
    for (DWORD size; ReadFile(file, piece, sizeof piece, &size, nullptr) && size;)
        text.append(piece, size);
    CloseHandle(file);
    return text;
}

SharedMemory::SharedMemory(size_t bytes, size_t residentBytes) : bytes_(bytes) {
    LARGE_INTEGER count;
    QueryPerformanceCounter(&count);
    static std::atomic<int> made{0};
    name_ = "sideman-" + std::to_string(GetCurrentProcessId()) + "-" +
            std::to_string(count.QuadPart) + "x" + std::to_string(++made);
    const HANDLE mapping = CreateFileMappingW(INVALID_HANDLE_VALUE, nullptr, PAGE_READWRITE, 0,
                                              static_cast<DWORD>(bytes), wide(name_).c_str());
    if (!mapping) fail(GetLastError());
    if (GetLastError() != ERROR_ALREADY_EXISTS)
        data_ = MapViewOfFile(mapping, FILE_MAP_ALL_ACCESS, 0, 0, bytes);
    if (!data_) {
        const DWORD error = GetLastError();
        CloseHandle(mapping);
        fail(error);
    }
    handle_ = reinterpret_cast<intptr_t>(mapping);
    VirtualLock(data_, residentBytes);
}

SharedMemory::~SharedMemory() {
    UnmapViewOfFile(data_);
    CloseHandle(handleOf(handle_));
}

WakePipe::WakePipe() {
    HANDLE reading, writing;
    if (!CreatePipe(&reading, &writing, nullptr, 0)) fail(GetLastError());
    DWORD mode = PIPE_NOWAIT;
    SetNamedPipeHandleState(writing, &mode, nullptr, nullptr);
    SetHandleInformation(reading, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);
    ends_[0] = reinterpret_cast<intptr_t>(reading);
    ends_[1] = reinterpret_cast<intptr_t>(writing);
}

WakePipe::~WakePipe() {
    // The writing end first, which ends any read that is under way on the other.
    for (int end : {1, 0}) CloseHandle(handleOf(ends_[end]));
}

void WakePipe::wake() const {
    DWORD sent;
    WriteFile(handleOf(ends_[1]), "", 1, &sent, nullptr);
}

Process::Process(const Command& command, const WakePipe& input) {
    SECURITY_ATTRIBUTES inherited{sizeof inherited, nullptr, TRUE};
    const HANDLE nowhere = CreateFileW(L"NUL", GENERIC_WRITE, FILE_SHARE_WRITE, &inherited,
                                       OPEN_EXISTING, 0, nullptr);
    if (!command.words.empty())
        id_ = reinterpret_cast<intptr_t>(start(command, handleOf(input.readingEnd()), nowhere));
    CloseHandle(nowhere);
    if (!id_) exitCode_ = kNotFound;
}

// A virtual environment's python.exe only launches the real one, but takes it along when it ends.
Process::~Process() {
    if (!id_) return;
    if (!exitCode() && TerminateProcess(handleOf(id_), static_cast<UINT>(kKilled)))
        WaitForSingleObject(handleOf(id_), INFINITE);
    CloseHandle(handleOf(id_));
}

std::optional<int> Process::exitCode() {
    DWORD code = 0;
    if (!exitCode_ && WaitForSingleObject(handleOf(id_), 0) == WAIT_OBJECT_0)
        exitCode_ = GetExitCodeProcess(handleOf(id_), &code) ? static_cast<int>(code) : kKilled;
    return exitCode_;
}

}  // namespace sideman
