// A pushpipe product. Usage: product APPNAME
// Build: c++ -std=c++17 product.cpp -o product   (needs nlohmann/json)
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <iostream>
#include <nlohmann/json.hpp>
#include <string>
#include <thread>

#ifdef _WIN32
#include <windows.h>
// This one needs windows.h first.
#include <aclapi.h>
#define popen _popen
#define pclose _pclose

// Any user can take a pipe's name first.
bool owned_by_this_user(HANDLE pipe) {
  HANDLE token = nullptr;
  alignas(TOKEN_USER) char user[sizeof(TOKEN_USER) + SECURITY_MAX_SID_SIZE];
  DWORD size;
  PSID owner;
  PSECURITY_DESCRIPTOR descriptor = nullptr;
  bool owned = OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &token) &&
               GetTokenInformation(token, TokenUser, user, sizeof user, &size) &&
               GetSecurityInfo(pipe, SE_KERNEL_OBJECT, OWNER_SECURITY_INFORMATION, &owner, nullptr, nullptr, nullptr,
                               &descriptor) == ERROR_SUCCESS &&
               EqualSid(owner, reinterpret_cast<TOKEN_USER*>(user)->User.Sid);
  LocalFree(descriptor);
  CloseHandle(token);
  return owned;
}

// Without overlapped I/O, reads and writes take turns, as they do below.
class Pipe {
  HANDLE handle;

 public:
  explicit Pipe(const std::string& address)
      : handle(CreateFileA(address.c_str(), GENERIC_READ | GENERIC_WRITE, 0, nullptr, OPEN_EXISTING,
                           SECURITY_SQOS_PRESENT | SECURITY_ANONYMOUS, nullptr)) {
    if (handle != INVALID_HANDLE_VALUE && !owned_by_this_user(handle)) {
      std::cerr << "pushpipe: the pipe belongs to another user" << std::endl;
      std::exit(1);
    }
  }
  ~Pipe() { CloseHandle(handle); }
  long read(char* buffer, DWORD size) { return ReadFile(handle, buffer, size, &size, nullptr) ? size : 0; }
  void write(const std::string& text) {
    DWORD written;
    WriteFile(handle, text.data(), static_cast<DWORD>(text.size()), &written, nullptr);
  }
};
#else
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

class Pipe {
  int fd = socket(AF_UNIX, SOCK_STREAM, 0);

 public:
  explicit Pipe(const std::string& address) {
    sockaddr_un to{};
    to.sun_family = AF_UNIX;
    address.copy(to.sun_path, sizeof to.sun_path - 1);
    connect(fd, reinterpret_cast<sockaddr*>(&to), sizeof to);  // if it fails, so does read
  }
  ~Pipe() { close(fd); }
  long read(char* buffer, size_t size) { return recv(fd, buffer, size, 0); }
  void write(const std::string& text) { send(fd, text.data(), text.size(), MSG_NOSIGNAL); }
};
#endif

using nlohmann::json;

std::string hub_address() {
  char line[512] = "";
  if (FILE* out = popen("pushpipe address", "r")) {
    if (!fgets(line, sizeof line, out)) line[0] = 0;
    pclose(out);
  }
  std::string address = line;
  return address.substr(0, address.find_first_of("\r\n"));
}

// Returns when the connection ends, or could not be made.
void subscribe(const std::string& address, const std::string& appname) {
  Pipe pipe(address);
  pipe.write(json{{"op", "subscribe"}, {"appname", appname}}.dump() + "\n");
  std::string rest;
  char buffer[65536];
  for (long size; (size = pipe.read(buffer, sizeof buffer)) > 0;) {
    rest.append(buffer, size);
    for (size_t end; (end = rest.find('\n')) != std::string::npos; rest.erase(0, end + 1)) {
      // The payload is the backend's own JSON, which a strict parser may refuse (1e999).
      // It comes last, and this product does not need it.
      std::string line = rest.substr(0, end);
      if (size_t payload = line.find(",\"payload\":"); payload != std::string::npos) line.replace(payload, line.npos, "}");
      json event = json::parse(line);
      if (event["type"] == "message") {
        std::cout << event["seq"] << " " << event["title"] << std::endl;
        pipe.write(json{{"op", "ack"}, {"seq", event["seq"]}}.dump() + "\n");
      } else if (event["type"] == "error") {
        std::cerr << "pushpipe: " << event["message"].get<std::string>() << std::endl;
        return;
      }
    }
  }
}

int main(int argc, char** argv) {
  std::string address = hub_address();
  if (argc != 2 || address.empty()) {
    std::cerr << "usage: product APPNAME, with pushpipe on the PATH" << std::endl;
    return 2;
  }
  for (;;) {
    subscribe(address, argv[1]);
    std::this_thread::sleep_for(std::chrono::seconds(1));
  }
}
