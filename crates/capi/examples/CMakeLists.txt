cmake_minimum_required(VERSION 3.15)
project(render C)

find_package(Bindweed 0.1 REQUIRED)
add_executable(render render.c)
target_link_libraries(render Bindweed::bindweed)
