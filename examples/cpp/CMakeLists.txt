cmake_minimum_required(VERSION 3.18)
project(link LANGUAGES CXX C)

find_package(gnuradio-onebitmimo REQUIRED)
add_executable(link link.cc)
target_link_libraries(link gnuradio::gnuradio-onebitmimo)
