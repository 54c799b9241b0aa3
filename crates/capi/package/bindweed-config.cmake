# Defines Bindweed::bindweed, the shared library, and Bindweed::static.
if(TARGET Bindweed::bindweed)
  return()
endif()
get_filename_component(_bindweed_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

add_library(Bindweed::bindweed SHARED IMPORTED)
set_target_properties(Bindweed::bindweed PROPERTIES
  IMPORTED_LOCATION "${_bindweed_prefix}/lib/libbindweed_c.so.@VERSION@"
  IMPORTED_SONAME libbindweed_c.so.0
  INTERFACE_INCLUDE_DIRECTORIES "${_bindweed_prefix}/include")

add_library(Bindweed::static STATIC IMPORTED)
set_target_properties(Bindweed::static PROPERTIES
  IMPORTED_LOCATION "${_bindweed_prefix}/lib/libbindweed_c.a"
  INTERFACE_INCLUDE_DIRECTORIES "${_bindweed_prefix}/include"
  INTERFACE_LINK_LIBRARIES "pthread;${CMAKE_DL_LIBS};m")

unset(_bindweed_prefix)
