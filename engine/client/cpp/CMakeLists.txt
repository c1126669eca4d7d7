cmake_minimum_required(VERSION 3.14)
project(pushpipe LANGUAGES CXX)

find_package(Threads REQUIRED)
add_library(pushpipe INTERFACE)
add_library(pushpipe::pushpipe ALIAS pushpipe)
target_include_directories(pushpipe INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}/include")
target_compile_features(pushpipe INTERFACE cxx_std_17)
target_link_libraries(pushpipe INTERFACE Threads::Threads)
