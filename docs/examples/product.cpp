// A pushpipe product. Usage: product APPNAME
// Build: c++ -std=c++17 -pthread -I ../../engine/client/cpp/include product.cpp -o product
#include <iostream>
#include <pushpipe.hpp>

int main(int argc, char** argv) {
  pushpipe::Options options;
  options.app = argc > 1 ? argv[1] : "mail";
  pushpipe::Subscription subscription(options, [](const pushpipe::Message& message) {
    std::cout << message.seq << " " << message.title << std::endl;
  });
  subscription.wait();
}
