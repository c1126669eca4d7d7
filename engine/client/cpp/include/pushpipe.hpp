// Connects a C++17 program to the pushpipe hub of the same user. All text is UTF-8.
// SPDX-License-Identifier: MIT
#ifndef PUSHPIPE_HPP
#define PUSHPIPE_HPP

#include <algorithm>
#include <array>
#include <atomic>
#include <charconv>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <functional>
#include <future>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#ifdef _WIN32
#include <windows.h>
// These need windows.h first.
#include <aclapi.h>
#include <sddl.h>
#ifdef _MSC_VER
#pragma comment(lib, "advapi32")
#endif
#else
#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#endif

namespace pushpipe {

/// A failure. Its code is the hub's ("in_use", "bad_request", "unavailable", "failed"), or "away",
/// "not_installed", or "foreign" for a pipe that belongs to another user.
class Error : public std::runtime_error {
 public:
  Error(std::string code, const std::string& message) : std::runtime_error(message), code_(std::move(code)) {}
  const std::string& code() const noexcept { return code_; }

 private:
  std::string code_;
};

/// A position in one hub's log. Save it together with a message's effect, and pass it as
/// Options::resume, to handle each message exactly once.
struct Place {
  std::string store;
  std::int64_t seq = 0;
};

/// A message line of the pipe protocol. Times are Unix seconds, or 0.
struct Message {
  std::string type;  ///< "message"; with Options::updates also "withdraw" or "read"
  std::int64_t seq = 0;
  std::string source, app, uid, msgid, title, body, url, attachment, icon, collapse_key;
  std::vector<std::string> tags;
  int priority = 0;  ///< 1 (least) to 5 (urgent)
  bool markdown = false;
  bool shown = false;  ///< the hub has shown it, so the product should not
  std::int64_t sent_at = 0, expires_at = 0, recv_first = 0;
  std::int64_t again_of = 0;  ///< the user asked for this seq again
  std::string payload;        ///< the backend's own JSON
  std::string line;           ///< the whole line, for the other fields
  Place place;                ///< the position just after this message
};

/// How a source's connection stands.
struct State {
  std::string source, account;
  std::string state;  ///< "connected", "offline", "refused" or "signed_out"
};

/// Says which hub to use.
struct Hub {
  std::string home;    ///< if empty: PUSHPIPE_HOME, or the usual folders
  bool start = false;  ///< start the hub if it is not running at first
};

/// Names a subscription and says where it starts. The callbacks run on the subscription's thread.
struct Options {
  std::string app;                  ///< required
  std::string uid;                  ///< takes this uid's messages and those for all; empty takes every one
  std::string name;                 ///< tells apart products that each want the same messages
  bool from_now = false;            ///< start a new subscription at the present
  bool updates = false;             ///< also get withdrawals, and word that a message was read
  std::string when_closed;          ///< "wait" (the default), "notify" or "launch"
  std::vector<std::string> launch;  ///< the command that starts the product
  Place resume;                     ///< go on just after this place; ignored if the database is another one
  Hub hub;

  std::function<void(const State&)> on_state;
  std::function<void(const Place&)> on_open;  ///< the user clicked this message's notification
  /// Called once each time the hub is found to be away. The default writes to stderr.
  std::function<void(const Error&)> on_waiting;
  /// Called when the hub refuses something, and with the error that ends the subscription.
  /// The default writes to stderr.
  std::function<void(const Error&)> on_error;
};

namespace detail {

namespace fs = std::filesystem;
using std::chrono::milliseconds;
inline constexpr milliseconds forever{-1};

// JSON. Values are cut out as text and read on demand, so a payload's depth and numbers do not matter.

// Splits an object into keys and values in turn, or an array into its items.
inline std::vector<std::string_view> split(std::string_view json) {
  std::vector<std::string_view> parts;
  std::size_t start = 1;
  int depth = 0;
  for (std::size_t i = 0; i < json.size(); ++i) {
    const char c = json[i];
    if (c == '"') {
      for (++i; i < json.size() && json[i] != '"'; ++i) {
        if (json[i] == '\\') ++i;
      }
    } else if (c == '{' || c == '[') {
      ++depth;
    } else if (c == '}' || c == ']' ? --depth == 0 : depth == 1 && (c == ',' || c == ':')) {
      if (i > start) parts.push_back(json.substr(start, i - start));
      start = i + 1;
    }
  }
  return parts;
}

inline void append_utf8(std::string& text, std::uint32_t point) {
  constexpr std::array<std::uint32_t, 4> lead{0, 0xc0, 0xe0, 0xf0};
  std::size_t more = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  text += static_cast<char>(lead[more] | point >> (6 * more));
  while (more-- > 0) text += static_cast<char>(0x80 | (point >> (6 * more) & 0x3f));
}

// The hub writes characters beyond U+FFFF as they are, never as surrogate pairs.
inline std::string unquote(std::string_view json) {
  constexpr std::string_view letters = "bfnrt", controls = "\b\f\n\r\t";
  std::string text;
  if (json.empty() || json[0] != '"') return text;
  for (std::size_t i = 1; i + 1 < json.size(); ++i) {
    if (json[i] != '\\') {
      text += json[i];
    } else if (json[++i] == 'u' && i + 5 < json.size()) {
      std::uint32_t point = 0;
      std::from_chars(&json[i + 1], &json[i + 5], point, 16);
      append_utf8(text, point);
      i += 4;
    } else {
      const std::size_t letter = letters.find(json[i]);
      text += letter == letters.npos ? json[i] : controls[letter];
    }
  }
  return text;
}

inline constexpr std::string_view hex = "0123456789abcdef";

inline std::string quote(std::string_view text) {
  std::string json = "\"";
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (byte < 0x20 || c == '"' || c == '\\') {
      json += {'\\', 'u', '0', '0', hex[byte / 16], hex[byte % 16]};
    } else {
      json += c;
    }
  }
  return json + '"';
}

// A view of one compact JSON object. A missing field reads as empty, 0 or false.
class Object {
 public:
  explicit Object(std::string_view json) : parts_(split(json)) {}
  std::string_view raw(std::string_view key) const {
    for (std::size_t i = 0; i + 1 < parts_.size(); i += 2) {
      if (parts_[i].substr(1, parts_[i].size() - 2) == key) return parts_[i + 1];
    }
    return {};
  }
  std::string text(std::string_view key) const { return unquote(raw(key)); }
  bool flag(std::string_view key) const { return raw(key) == "true"; }
  std::int64_t number(std::string_view key) const {
    const std::string_view digits = raw(key);
    std::int64_t value = 0;
    std::from_chars(digits.data(), digits.data() + digits.size(), value);
    return value;
  }

 private:
  std::vector<std::string_view> parts_;
};

// A line to the hub. Empty texts and false flags are left out.
class Request {
 public:
  explicit Request(std::string_view op) : json_("{\"op\":" + quote(op)) {}
  Request& text(std::string_view key, std::string_view value) { return value.empty() ? *this : raw(key, quote(value)); }
  Request& flag(std::string_view key, bool value) { return value ? raw(key, "true") : *this; }
  Request& number(std::string_view key, std::int64_t value) { return raw(key, std::to_string(value)); }
  Request& texts(std::string_view key, const std::vector<std::string>& values) {
    std::string items;
    for (const std::string& value : values) items += (items.empty() ? "" : ",") + quote(value);
    return values.empty() ? *this : raw(key, "[" + items + "]");
  }
  std::string line() const { return json_ + "}\n"; }

 private:
  Request& raw(std::string_view key, const std::string& value) {
    json_ += "," + quote(key) + ":" + value;
    return *this;
  }
  std::string json_;
};

inline Message read_message(const std::string& line, const Object& fields, const std::string& store) {
  Message m;
  m.type = fields.text("type");
  m.seq = fields.number("seq");
  m.source = fields.text("source");
  m.app = fields.text("appname");
  m.uid = fields.text("uid");
  m.msgid = fields.text("msgid");
  m.title = fields.text("title");
  m.body = fields.text("body");
  m.url = fields.text("url");
  m.attachment = fields.text("attachment");
  m.icon = fields.text("icon");
  m.collapse_key = fields.text("collapse_key");
  for (const std::string_view tag : split(fields.raw("tags"))) m.tags.push_back(unquote(tag));
  m.priority = static_cast<int>(fields.number("priority"));
  m.markdown = fields.flag("markdown");
  m.shown = fields.flag("shown");
  m.sent_at = fields.number("sent_at");
  m.expires_at = fields.number("expires_at");
  m.recv_first = fields.number("recv_first");
  m.again_of = fields.number("again_of");
  m.payload = fields.raw("payload");
  m.line = line;
  m.place = {store, m.seq};
  return m;
}

inline Error read_error(const Object& fields) { return {fields.text("code"), fields.text("message")}; }

// The first 8 bytes of the text's SHA-256, in hex, as the hub puts them in an address.
inline std::string short_hash(std::string text) {
  using Word = std::uint32_t;
  const auto rotate = [](Word x, int n) { return x >> n | x << (32 - n); };
  const auto fraction = [](double root) { return static_cast<Word>(std::ldexp(root - std::floor(root), 32)); };
  std::array<Word, 8> hash{};
  std::array<Word, 64> constants{};
  for (std::size_t prime = 2, found = 0; found < constants.size(); ++prime) {
    std::size_t divisor = 2;
    while (prime % divisor != 0) ++divisor;
    if (divisor < prime) continue;
    if (found < hash.size()) hash[found] = fraction(std::sqrt(prime));
    constants[found++] = fraction(std::cbrt(prime));
  }

  const std::uint64_t bits = std::uint64_t{8} * text.size();
  text += '\x80';
  while (text.size() % 64 != 56) text += '\0';
  for (int shift = 56; shift >= 0; shift -= 8) text += static_cast<char>(bits >> shift);

  for (std::size_t block = 0; block < text.size(); block += 64) {
    std::array<Word, 64> w{};
    for (std::size_t i = 0; i < 64; ++i) w[i / 4] = w[i / 4] << 8 | static_cast<unsigned char>(text[block + i]);
    for (std::size_t i = 16; i < 64; ++i) {
      const Word x = w[i - 15], y = w[i - 2];
      w[i] = w[i - 16] + (rotate(x, 7) ^ rotate(x, 18) ^ x >> 3) + w[i - 7] + (rotate(y, 17) ^ rotate(y, 19) ^ y >> 10);
    }
    std::array<Word, 8> state = hash;
    for (std::size_t i = 0; i < 64; ++i) {
      const auto [a, b, c, d, e, f, g, h] = state;
      const Word t1 = h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + ((e & f) ^ (~e & g)) + constants[i] + w[i];
      const Word t2 = (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
      state = {t1 + t2, a, b, c, d + t1, e, f, g};
    }
    for (std::size_t i = 0; i < hash.size(); ++i) hash[i] += state[i];
  }
  std::string digits;
  for (std::size_t i = 0; i < 16; ++i) digits += hex[hash[i / 8] >> (28 - 4 * (i % 8)) & 15];
  return digits;
}

inline fs::path clean(const fs::path& path) {
  const fs::path normal = path.lexically_normal();
  return normal.has_filename() ? normal : normal.parent_path();
}

inline Error foreign(const std::string& address) {
  return {"foreign",
          "the pipe " + address + " belongs to another user; remove it, or set PUSHPIPE_ADDRESS to another place"};
}

// Tells whether a started program still runs.
using Running = std::function<bool()>;

// Each system gives: env, default_address, install_paths, has_display, spawn, Signal and Pipe.

#ifdef _WIN32

inline constexpr char path_separator = ';';
inline constexpr std::string_view program_name = "pushpipe.exe";

inline std::string last_error() { return std::system_category().message(static_cast<int>(GetLastError())); }

inline std::wstring widen(const std::string& text) {
  std::wstring wide(text.size(), 0);
  const int size = static_cast<int>(text.size());
  wide.resize(static_cast<std::size_t>(MultiByteToWideChar(CP_UTF8, 0, text.data(), size, wide.data(), size)));
  return wide;
}

inline std::string narrow(const std::wstring& wide) {
  std::string text(3 * wide.size(), 0);
  const int size = static_cast<int>(wide.size());
  text.resize(static_cast<std::size_t>(
      WideCharToMultiByte(CP_UTF8, 0, wide.data(), size, text.data(), 3 * size, nullptr, nullptr)));
  return text;
}

inline fs::path to_path(const std::string& text) { return widen(text); }

inline constexpr DWORD max_path = 32768;

inline std::string env(const char* name) {
  std::wstring value(max_path, 0);
  value.resize(GetEnvironmentVariableW(widen(name).c_str(), value.data(), max_path));
  return narrow(value);
}

struct Close {
  void operator()(HANDLE handle) const { CloseHandle(handle); }
};
using Handle = std::unique_ptr<void, Close>;

inline Handle new_event() {
  Handle event(CreateEventW(nullptr, TRUE, FALSE, nullptr));
  if (!event) throw Error("failed", "create an event: " + last_error());
  return event;
}

inline std::string sid_text(PSID sid) {
  char* buffer = nullptr;
  if (!ConvertSidToStringSidA(sid, &buffer)) return {};
  std::string text = buffer;
  LocalFree(buffer);
  return text;
}

inline std::string user_sid() {
  HANDLE token = nullptr;
  const bool opened = OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &token);
  const Handle owned(token);
  struct {
    TOKEN_USER head;
    BYTE sid[SECURITY_MAX_SID_SIZE];
  } user{};
  DWORD size = 0;
  if (!opened || !GetTokenInformation(token, TokenUser, &user, sizeof user, &size)) {
    throw Error("failed", "look up the user's SID: " + last_error());
  }
  return sid_text(user.head.User.Sid);
}

inline std::string folded_path(const std::string& dir) {
  std::wstring full(max_path, 0);
  full.resize(GetFullPathNameW(widen(dir).c_str(), max_path, full.data(), nullptr));
  full = clean(full).wstring();
  // Unicode lowers the dotted capital I, and Windows does not.
  std::replace(full.begin(), full.end(), L'\x130', L'i');
  std::wstring lower = full;
  const int size = static_cast<int>(full.size());
  LCMapStringW(LOCALE_INVARIANT, LCMAP_LOWERCASE | LCMAP_LINGUISTIC_CASING, full.data(), size, lower.data(), size);
  return narrow(lower);
}

inline std::string default_address(const std::string& home) {
  const std::string name = R"(\\.\pipe\pushpipe-)" + user_sid();
  if (home.empty() || folded_path(home) == folded_path(env("LOCALAPPDATA") + "\\pushpipe")) return name;
  return name + "-" + short_hash(folded_path(home));
}

inline std::vector<fs::path> install_paths() {
  // The whole machine's copy comes first. ProgramW6432 leads to it from a 32-bit product too.
  std::vector<fs::path> dirs{to_path(env("ProgramW6432")) / "pushpipe"};
  for (const HKEY root : {HKEY_CURRENT_USER, HKEY_LOCAL_MACHINE}) {
    std::vector<wchar_t> dir(max_path);
    DWORD size = max_path;
    if (RegGetValueW(root, LR"(Software\Microsoft\Windows\CurrentVersion\Uninstall\pushpipe)", L"InstallLocation",
                     RRF_RT_REG_SZ, nullptr, dir.data(), &size) == ERROR_SUCCESS) {
      dirs.emplace_back(dir.data());
    }
  }
  dirs.push_back(to_path(env("LOCALAPPDATA")) / "Programs" / "pushpipe");
  return dirs;
}

inline bool has_display() { return true; }

inline Running spawn(const fs::path& program, const std::vector<std::string>& args) {
  std::wstring command = L'"' + program.wstring() + L'"';
  for (const std::string& arg : args) {
    // A path holds no quote, but backslashes at its end would escape the closing one.
    const std::size_t backslashes = arg.size() - (arg.find_last_not_of('\\') + 1);
    command += L" \"" + widen(arg) + std::wstring(backslashes, L'\\') + L'"';
  }
  STARTUPINFOW startup{};
  startup.cb = sizeof startup;
  PROCESS_INFORMATION process{};
  if (!CreateProcessW(program.c_str(), command.data(), nullptr, nullptr, FALSE,
                      CREATE_NEW_PROCESS_GROUP | CREATE_NO_WINDOW, nullptr, nullptr, &startup, &process)) {
    throw Error("failed", "start the hub: " + last_error());
  }
  CloseHandle(process.hThread);
  const std::shared_ptr<void> handle(process.hProcess, Close{});
  return [handle] { return WaitForSingleObject(handle.get(), 0) == WAIT_TIMEOUT; };
}

// Once set, ends every wait.
class Signal {
 public:
  void set() { SetEvent(event_.get()); }
  bool wait(milliseconds limit) const {
    return WaitForSingleObject(event_.get(), static_cast<DWORD>(limit.count())) == WAIT_OBJECT_0;
  }
  HANDLE native() const { return event_.get(); }

 private:
  Handle event_ = new_event();
};

// Overlapped, or a write from another thread would wait for the pending read.
class Pipe {
 public:
  explicit Pipe(const std::string& address) {
    const HANDLE handle = CreateFileW(widen(address).c_str(), GENERIC_READ | GENERIC_WRITE, 0, nullptr, OPEN_EXISTING,
                                      FILE_FLAG_OVERLAPPED | SECURITY_SQOS_PRESENT | SECURITY_ANONYMOUS, nullptr);
    if (handle == INVALID_HANDLE_VALUE) {
      if (GetLastError() == ERROR_ACCESS_DENIED) throw foreign(address);
      throw Error("away", "no hub answers at " + address + "; start pushpipe");
    }
    handle_.reset(handle);
    // Pipe names are open to all, so anyone could have taken ours first.
    PSID owner = nullptr;
    PSECURITY_DESCRIPTOR descriptor = nullptr;
    if (GetSecurityInfo(handle, SE_KERNEL_OBJECT, OWNER_SECURITY_INFORMATION, &owner, nullptr, nullptr, nullptr,
                        &descriptor) != ERROR_SUCCESS) {
      throw Error("away", "cannot read the owner of the pipe " + address);
    }
    const std::string sid = sid_text(owner);
    LocalFree(descriptor);
    if (sid != user_sid()) throw foreign(address);
  }

  // Returns 0 at the end, at the limit, or when stopped.
  std::size_t read(char* buffer, std::size_t size, const Signal& stop, milliseconds limit) {
    OVERLAPPED io{};
    io.hEvent = readable_.get();
    if (!ReadFile(handle_.get(), buffer, static_cast<DWORD>(size), nullptr, &io)) {
      if (GetLastError() != ERROR_IO_PENDING) return 0;
      const std::array<HANDLE, 2> events{io.hEvent, stop.native()};
      if (WaitForMultipleObjects(2, events.data(), FALSE, static_cast<DWORD>(limit.count())) != WAIT_OBJECT_0) {
        CancelIo(handle_.get());
      }
    }
    return result(io);
  }

  bool write(std::string_view text) {
    OVERLAPPED io{};
    io.hEvent = written_.get();
    const bool begun = WriteFile(handle_.get(), text.data(), static_cast<DWORD>(text.size()), nullptr, &io) ||
                       GetLastError() == ERROR_IO_PENDING;
    return begun && result(io) == text.size();
  }

 private:
  std::size_t result(OVERLAPPED& io) {
    DWORD size = 0;
    return GetOverlappedResult(handle_.get(), &io, &size, TRUE) ? size : 0;
  }
  Handle handle_;
  Handle readable_ = new_event();
  Handle written_ = new_event();
};

#else

inline constexpr char path_separator = ':';
inline constexpr std::string_view program_name = "pushpipe";

inline std::string last_error() { return std::generic_category().message(errno); }

inline fs::path to_path(const std::string& text) { return text; }

inline std::string env(const char* name) {
  const char* value = std::getenv(name);
  return value ? value : "";
}

inline fs::path data_dir() {
#ifdef __APPLE__
  const char* below_home = "Library/Application Support";
#else
  const char* below_home = ".local/share";
  if (fs::path data = env("XDG_DATA_HOME"); data.is_absolute()) return data;
#endif
  if (env("HOME").empty()) throw Error("failed", "cannot find the user's folders; set HOME or PUSHPIPE_HOME");
  return fs::path(env("HOME")) / below_home;
}

// The hub keeps the links in PWD, and the address can depend on them.
inline fs::path working_dir() {
  const fs::path pwd = env("PWD");
  std::error_code ignored;
  return pwd.is_absolute() && fs::equivalent(pwd, ".", ignored) ? pwd : fs::current_path();
}

inline std::string default_address(const std::string& home) {
  fs::path dir = home.empty() ? data_dir() / "pushpipe" : fs::path(home);
  dir = clean(dir.is_absolute() ? dir : working_dir() / dir);
  if (std::string beside = dir / "hub.sock"; beside.size() < sizeof(sockaddr_un::sun_path)) return beside;
  return "/tmp/pushpipe-" + std::to_string(getuid()) + "/" + short_hash(dir) + ".sock";
}

inline std::vector<fs::path> install_paths() {
  return {fs::path(env("HOME")) / ".local/bin", "/usr/local/bin", "/usr/bin", "/Applications/pushpipe.app/Contents/MacOS"};
}

inline bool has_display() {
#ifdef __APPLE__
  return true;
#else
  return !env("DISPLAY").empty() || !env("WAYLAND_DISPLAY").empty();
#endif
}

// Not inherited: a child of the product would keep its subscription in use.
class Descriptor {
 public:
  explicit Descriptor(int fd) : fd_(fd) {
    if (fd < 0) throw Error("failed", "open a socket: " + last_error());
    fcntl(fd, F_SETFD, FD_CLOEXEC);
  }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(fd_); }
  int get() const { return fd_; }

 private:
  int fd_;
};

template <typename Call>
auto uninterrupted(Call call) {
  auto result = call();
  while (result < 0 && errno == EINTR) result = call();
  return result;
}

// Forks twice, so that the hub outlives the product and holds none of its files.
inline Running spawn(const fs::path& program, std::vector<std::string> args) {
  if (access(program.c_str(), X_OK) != 0) throw Error("failed", "start " + program.string() + ": " + last_error());
  args.insert(args.begin(), program.string());
  std::vector<char*> argv(args.size() + 1);
  std::transform(args.begin(), args.end(), argv.begin(), [](std::string& arg) { return arg.data(); });
  const long files = std::clamp(sysconf(_SC_OPEN_MAX), 1024L, 65536L);
  // The program holds one end of this pair, which closes when it ends.
  std::array<int, 2> ends{-1, -1};
  socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data());
  const auto watched = std::make_shared<Descriptor>(ends[0]);
  const Descriptor held(ends[1]);
  const pid_t child = fork();
  if (child < 0) throw Error("failed", "start the hub: " + last_error());
  if (child == 0) {
    setsid();
    if (fork() != 0) _exit(0);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, nullptr);
    const int null = open("/dev/null", O_RDWR);
    for (int fd = 0; fd < 3; ++fd) dup2(null, fd);
    dup2(held.get(), 3);
    fcntl(3, F_SETFD, 0);
    for (int fd = 4; fd < files; ++fd) close(fd);
    execv(argv[0], argv.data());
    _exit(127);
  }
  uninterrupted([&] { return waitpid(child, nullptr, 0); });
  return [watched] {
    pollfd event{watched->get(), POLLIN, 0};
    return poll(&event, 1, 0) <= 0;
  };
}

// Once set, ends every wait.
class Signal {
 public:
  Signal() : Signal(new_pair()) {}
  void set() { shutdown(writer_.get(), SHUT_WR); }
  bool wait(milliseconds limit) const {
    pollfd event{native(), POLLIN, 0};
    return uninterrupted([&] { return poll(&event, 1, static_cast<int>(limit.count())); }) > 0;
  }
  int native() const { return reader_.get(); }

 private:
  explicit Signal(const std::array<int, 2>& ends) : reader_(ends[0]), writer_(ends[1]) {}
  static std::array<int, 2> new_pair() {
    std::array<int, 2> ends{-1, -1};
    socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data());
    return ends;
  }
  Descriptor reader_, writer_;
};

class Pipe {
 public:
  explicit Pipe(const std::string& address) : socket_(socket(AF_UNIX, SOCK_STREAM, 0)) {
    sockaddr_un to{};
    to.sun_family = AF_UNIX;
    if (address.size() >= sizeof to.sun_path) throw Error("failed", "PUSHPIPE_ADDRESS is too long for a socket");
    address.copy(to.sun_path, address.size());
    struct stat info {};
    if (stat(address.c_str(), &info) == 0 ? info.st_uid != getuid() : errno == EACCES) throw foreign(address);
    if (connect(socket_.get(), reinterpret_cast<const sockaddr*>(&to), sizeof to) != 0) {
      throw Error("away", "no hub answers at " + address + "; start pushpipe");
    }
  }

  // Returns 0 at the end, at the limit, or when stopped.
  std::size_t read(char* buffer, std::size_t size, const Signal& stop, milliseconds limit) {
    std::array<pollfd, 2> events{{{socket_.get(), POLLIN, 0}, {stop.native(), POLLIN, 0}}};
    uninterrupted([&] { return poll(events.data(), 2, static_cast<int>(limit.count())); });
    if (events[0].revents == 0) return 0;
    const ssize_t got = uninterrupted([&] { return recv(socket_.get(), buffer, size, 0); });
    return got < 0 ? 0 : static_cast<std::size_t>(got);
  }

  bool write(std::string_view text) {
    while (!text.empty()) {
      const ssize_t sent = uninterrupted([&] { return send(socket_.get(), text.data(), text.size(), MSG_NOSIGNAL); });
      if (sent < 0) return false;
      text.remove_prefix(static_cast<std::size_t>(sent));
    }
    return true;
  }

 private:
  Descriptor socket_;
};

#endif

inline fs::path find_program() {
  std::error_code ignored;
  if (const std::string named = env("PUSHPIPE_EXE"); !named.empty()) {
    if (fs::is_regular_file(to_path(named), ignored)) return to_path(named);
    throw Error("not_installed", "pushpipe is not installed at " + named + "; install it, or correct PUSHPIPE_EXE");
  }
  std::vector<fs::path> dirs = install_paths();
  const std::string path = env("PATH") + path_separator;
  for (std::size_t start = 0, end = 0; (end = path.find(path_separator, start)) != path.npos; start = end + 1) {
    dirs.push_back(to_path(path.substr(start, end - start)));
  }
  const auto found = std::find_if(dirs.begin(), dirs.end(), [&](const fs::path& dir) {
    return dir.is_absolute() && fs::is_regular_file(dir / program_name, ignored);
  });
  if (found != dirs.end()) return *found / program_name;
  throw Error("not_installed", "pushpipe is not installed; install it, or name its program in PUSHPIPE_EXE");
}

inline Error gone() { return {"away", "the hub has stopped or does not answer; start pushpipe"}; }

// Whole lines over a pipe. One thread may write while another reads.
class Connection {
 public:
  explicit Connection(const std::string& address) : pipe_(address) {}

  void send(const std::string& line) {
    if (!pipe_.write(line)) throw gone();
  }

  std::string receive(const Signal& stop, milliseconds limit) {
    constexpr std::size_t chunk = 64 << 10;
    std::size_t end = buffer_.find('\n', start_);
    while (end == buffer_.npos) {
      buffer_.erase(0, std::exchange(start_, 0));
      const std::size_t held = buffer_.size();
      buffer_.resize(held + chunk);
      buffer_.resize(held + pipe_.read(&buffer_[held], chunk, stop, limit));
      if (buffer_.size() == held) throw gone();
      end = buffer_.find('\n', held);
    }
    const std::size_t begin = std::exchange(start_, end + 1);
    return buffer_.substr(begin, end - begin);
  }

 private:
  Pipe pipe_;
  std::string buffer_;
  std::size_t start_ = 0;
};

inline void print(const Error& error) { std::fprintf(stderr, "pushpipe: %s\n", error.what()); }

inline constexpr milliseconds reply_limit{60000};
inline constexpr milliseconds saved_within{5000};  // the hub saves a place after 200 ms

}  // namespace detail

/// Returns where the hub's pipe is, as `pushpipe address` does.
inline std::string address(const Hub& hub = {}) {
  if (std::string named = detail::env("PUSHPIPE_ADDRESS"); !named.empty()) return named;
  return detail::default_address(hub.home.empty() ? detail::env("PUSHPIPE_HOME") : hub.home);
}

namespace detail {

inline bool answers(const Hub& hub) {
  try {
    const Pipe probe(address(hub));
    return true;
  } catch (const Error&) {
    return false;
  }
}

inline void start_hub(const Hub& hub, const Signal& stop) {
  const auto run = [&hub](const std::string& mode) {
    std::vector<std::string> args{mode};
    if (!hub.home.empty()) args.push_back("--home=" + hub.home);
    return spawn(find_program(), args);
  };
  if (has_display()) {
    // A build without windows refuses --hidden, and ends.
    const Running running = run("--hidden");
    for (int attempt = 0; running(); ++attempt) {
      if (attempt == 600 || stop.wait(milliseconds(50)) || answers(hub)) return;
    }
    if (answers(hub)) return;
  }
  run("serve");
}

// Tries for a second, since a named pipe is busy between two clients; longer for a hub that it started.
inline Connection dial(const Hub& hub) {
  const int tries = hub.start ? 600 : 20;
  for (int attempt = 0;; ++attempt) {
    try {
      return Connection(address(hub));
    } catch (const Error& error) {
      if (error.code() != "away" || attempt == tries) throw;
    }
    if (attempt == 1 && hub.start) start_hub(hub, Signal());
    std::this_thread::sleep_for(milliseconds(50));
  }
}

inline void call(const Hub& hub, const Request& request) {
  const Signal never;
  Connection connection = dial(hub);
  connection.send(request.line());
  for (;;) {
    const std::string line = connection.receive(never, reply_limit);
    const Object reply(line);
    if (reply.text("type") == "ok") return;
    if (reply.text("type") == "error") throw read_error(reply);
  }
}

}  // namespace detail

/// Signs an account in to a source, or gives it a new token. Throws Error, also if the hub is away.
inline void sign_in(const std::string& source, const std::string& account, const std::string& token,
                    const Hub& hub = {}) {
  detail::call(hub, detail::Request("sign_in").text("source", source).text("account", account).text("token", token));
}

/// Signs an account out. With purge, the hub also removes its messages. Throws Error, also if the hub is away.
inline void sign_out(const std::string& source, const std::string& account, bool purge = false, const Hub& hub = {}) {
  detail::call(hub, detail::Request("sign_out").text("source", source).text("account", account).flag("purge", purge));
}

/// Calls a handler with each message, in order, on a thread of its own. A message is acknowledged when
/// the handler returns, and set aside if it throws. It waits for a hub that is away, and reconnects.
class Subscription {
 public:
  using Handler = std::function<void(const Message&)>;

  Subscription(Options options, Handler handler)
      : options_(std::move(options)), handler_(std::move(handler)), finished_(options_.resume) {
    if (!options_.on_waiting) options_.on_waiting = detail::print;
    if (!options_.on_error) options_.on_error = detail::print;
    done_ = std::async(std::launch::async, [this] { run(); });
  }
  Subscription(const Subscription&) = delete;
  Subscription& operator=(const Subscription&) = delete;

  /// Stops, and waits for the handler. A callback must not destroy its own subscription.
  ~Subscription() {
    stop();
    done_.wait();
  }

  /// Ends the subscription after the message in hand. Any thread may call it, and so may a callback.
  void stop() {
    stopped_ = true;
    signal_.set();
  }

  /// Blocks until the subscription ends, and throws what ended it unless that was stop().
  void wait() const { done_.get(); }

  /// Say that the product showed a message, or that the user clicked it. Any thread may call them.
  /// While the hub is away, reports are kept in memory.
  void report_shown(const Place& place) { report(place, "shown"); }
  void report_clicked(const Place& place) { report(place, "clicked"); }

 private:
  void run() {
    try {
      follow();
      detach();
    } catch (const std::exception& error) {
      detach();
      const auto* known = dynamic_cast<const Error*>(&error);
      options_.on_error(known ? *known : Error("failed", error.what()));
      throw;
    }
  }

  void follow() {
    constexpr detail::milliseconds first_delay{20}, max_delay{500};
    // Only at first: a hub that the user or an installer quits must stay closed.
    bool may_start = options_.hub.start;
    detail::milliseconds delay = first_delay;
    do {
      try {
        serve();
      } catch (const Error& error) {
        if (detach()) {
          may_start = false;
          delay = first_delay;
        }
        if (error.code() != "away" && error.code() != "unavailable") throw;
        if (stopped_) return;
        if (delay == first_delay) options_.on_waiting(error);
        if (std::exchange(may_start, false)) detail::start_hub(options_.hub, signal_);
      }
      delay = std::clamp(2 * delay, first_delay, max_delay);
    } while (!signal_.wait(delay));
  }

  // Serves one connection, and returns only when stopped.
  void serve() {
    const auto connection = std::make_shared<detail::Connection>(address(options_.hub));
    connection->send(subscribe_line());
    bool subscribed = false;
    while (!stopped_) {
      const std::string line = connection->receive(signal_, subscribed ? detail::forever : detail::reply_limit);
      const detail::Object fields(line);
      const std::string type = fields.text("type");
      if (type == "subscribed") {
        subscribed = true;
        subscribed_at_ = std::chrono::steady_clock::now();
        attach(connection, fields.text("store"));
      } else if (type == "message" || type == "withdraw" || type == "read") {
        deliver(detail::read_message(line, fields, store_));
      } else if (type == "state" && options_.on_state) {
        options_.on_state({fields.text("source"), fields.text("account"), fields.text("state")});
      } else if (type == "open" && options_.on_open) {
        options_.on_open({store_, fields.number("of")});
      } else if (type == "error") {
        if (!subscribed || fields.text("code") == "unavailable") throw detail::read_error(fields);
        options_.on_error(detail::read_error(fields));
      }
    }
  }

  std::string subscribe_line() const {
    detail::Request request("subscribe");
    request.text("appname", options_.app).text("uid", options_.uid).text("name", options_.name);
    request.text("from", options_.from_now ? "now" : "").flag("updates", options_.updates);
    request.text("when_closed", options_.when_closed).texts("launch", options_.launch);
    request.flag("events", options_.on_state || options_.on_open);
    // A set_aside may have died with the hub. The hub's own place then brings that message again,
    // but it can be too far on until the hub has saved the place to resume from.
    if (!finished_.store.empty() && (failures_.empty() || resuming_)) {
      request.text("store", finished_.store);
      request.number("after", failures_.empty() ? finished_.seq : failures_.begin()->first - 1);
    }
    return request.line();
  }

  void deliver(const Message& message) {
    if (message.place.store != finished_.store) {
      finished_ = {message.place.store, 0};
      failures_.clear();
    }
    if (message.seq > finished_.seq) {
      handle(message);
      finished_ = message.place;
    }
    const auto failure = failures_.find(message.seq);
    detail::Request request(failure == failures_.end() ? "ack" : "set_aside");
    request.number("seq", message.seq);
    if (failure != failures_.end()) request.text("reason", failure->second);
    const std::lock_guard lock(mutex_);
    connection_->send(request.line());
    if (std::chrono::steady_clock::now() - subscribed_at_ > detail::saved_within) resuming_ = false;
  }

  void handle(const Message& message) {
    constexpr std::size_t max_reason = 1000, max_failures = 1000;
    try {
      handler_(message);
    } catch (const std::exception& error) {
      failures_[message.seq] = std::string_view(error.what()).substr(0, max_reason);
    } catch (...) {
      failures_[message.seq] = "the handler threw";
    }
    if (failures_.size() > max_failures) failures_.erase(failures_.begin());
  }

  void report(const Place& place, std::string_view event) {
    const std::lock_guard lock(mutex_);
    reports_.emplace_back(place.store, detail::Request("report").number("seq", place.seq).text("event", event).line());
    send_reports();
  }

  // Needs mutex_. A seq of another database would name the wrong message, so its report is dropped.
  void send_reports() {
    try {
      for (; connection_ && !reports_.empty(); reports_.erase(reports_.begin())) {
        if (reports_.front().first == store_) connection_->send(reports_.front().second);
      }
    } catch (const Error&) {
      // The reader meets the same failure, and reconnects.
    }
  }

  void attach(const std::shared_ptr<detail::Connection>& connection, const std::string& store) {
    const std::lock_guard lock(mutex_);
    connection_ = connection;
    store_ = store;
    send_reports();
  }

  // Returns whether it was subscribed.
  bool detach() {
    const std::lock_guard lock(mutex_);
    return std::exchange(connection_, nullptr) != nullptr;
  }

  Options options_;
  Handler handler_;
  Place finished_;
  bool resuming_ = !finished_.store.empty();
  std::chrono::steady_clock::time_point subscribed_at_;
  std::map<std::int64_t, std::string> failures_;  // why the latest were set aside, by seq
  std::atomic<bool> stopped_{false};
  detail::Signal signal_;

  std::mutex mutex_;  // guards writing, and the next three
  std::shared_ptr<detail::Connection> connection_;
  std::string store_;
  std::vector<std::pair<std::string, std::string>> reports_;  // the store and the line of each unsent one

  std::shared_future<void> done_;
};

}  // namespace pushpipe

#endif
