// The product that the client scenarios drive.
#include <iostream>
#include <pushpipe.hpp>

namespace {

using Words = std::vector<std::string>;

void say(const std::string& line) { std::cout << line << std::endl; }

void configure(pushpipe::Options& options, const std::string& word) {
  const std::string value = word.substr(word.find('=') + 1);
  if (word == "uid=" + value) {
    options.uid = value;
  } else if (word == "resume=" + value) {
    options.resume = {value.substr(0, value.find(':')), std::stoll(value.substr(value.find(':') + 1))};
  } else if (word == "start") {
    options.hub.start = true;
  } else if (word == "events") {
    options.on_state = [](const pushpipe::State& s) {
      say("state " + s.source + " " + (s.account.empty() ? "-" : s.account) + " " + s.state);
    };
    options.on_open = [](const pushpipe::Place& place) { say("open " + std::to_string(place.seq)); };
  }
}

void subscribe(const Words& words) {
  pushpipe::Options options;
  options.app = words.at(1);
  options.on_waiting = [](const pushpipe::Error&) { say("waiting"); };
  for (std::size_t i = 2; i < words.size(); ++i) configure(options, words[i]);
  pushpipe::Subscription subscription(options, [&subscription](const pushpipe::Message& m) {
    say("message " + m.msgid + " " + std::to_string(m.body.size()) + " " + m.place.store + " " + std::to_string(m.seq));
    if (m.title == "fail") throw std::runtime_error("cannot use it");
    if (m.title == "hang") std::this_thread::sleep_for(std::chrono::hours(1));
    if (m.title == "show") subscription.report_shown(m.place);
  });
  subscription.wait();
}

void run(const Words& words) {
  if (words.at(0) == "address") {
    say(pushpipe::address());
  } else if (words[0] == "sign-in") {
    pushpipe::sign_in(words.at(1), words.at(2), words.at(3));
    say("ok");
  } else if (words[0] == "sign-out") {
    pushpipe::sign_out(words.at(1), words.at(2), words.size() > 3);
    say("ok");
  } else {
    subscribe(words);
  }
}

}  // namespace

#ifdef _WIN32
int wmain(int argc, wchar_t** argv) {
  Words words(argc - 1);
  std::transform(argv + 1, argv + argc, words.begin(), pushpipe::detail::narrow);
#else
int main(int argc, char** argv) {
  const Words words(argv + 1, argv + argc);
#endif
  try {
    run(words);
    return 0;
  } catch (const std::exception& error) {
    say(std::string("error ") + error.what());
    return 1;
  }
}
