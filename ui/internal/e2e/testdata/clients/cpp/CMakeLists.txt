cmake_minimum_required(VERSION 3.14)
project(client-cpp LANGUAGES CXX)

add_subdirectory(../../../../../../engine/client/cpp pushpipe)
add_executable(client-cpp product.cpp)
target_compile_options(client-cpp PRIVATE -Wall -Wextra -Werror)
target_link_libraries(client-cpp PRIVATE pushpipe::pushpipe)
