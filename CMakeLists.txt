# One package holds the interfaces and the Python code. colcon builds all of it; setup.py and the
# Makefile build only the interfaces and node executables (PYTHON_ONLY), and leave the rest to pip.
cmake_minimum_required(VERSION 3.20)
project(dcop_ros)

option(PYTHON_ONLY "Build only what a pip installation needs: no C++ type support" OFF)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(builtin_interfaces REQUIRED)

# The ROS wheels' targets name include folders of the machine that built them, which CMake refuses.
get_property(imported DIRECTORY PROPERTY IMPORTED_TARGETS)
list(FILTER imported INCLUDE REGEX "__rosidl_generator_py$")
foreach(target IN LISTS imported)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  foreach(folder IN LISTS folders)
    if(IS_ABSOLUTE "${folder}" AND NOT EXISTS "${folder}")
      list(REMOVE_ITEM folders "${folder}")
      set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "${folders}")
    endif()
  endforeach()
endforeach()

if(PYTHON_ONLY)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
endif()

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces)

# CMake refuses to export NumPy's include folder when it is in a .venv below this one.
set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")

if(PYTHON_ONLY)
  # Nearly all compile time goes on headers, so read them once a library. The type descriptions
  # reuse their static names and cannot share a translation unit.
  get_property(targets DIRECTORY PROPERTY BUILDSYSTEM_TARGETS)
  list(FILTER targets INCLUDE REGEX "^${PROJECT_NAME}__rosidl_(generator|typesupport)_.*(c|py)$")
  set_target_properties(${targets} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  get_target_property(descriptions ${PROJECT_NAME}__rosidl_generator_c SOURCES)
  list(FILTER descriptions INCLUDE REGEX "__description\\.c$")
  set_source_files_properties(${descriptions} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
else()
  # ament_python_install_package would clash with the generator's own call for this name.
  # Installing afterwards replaces the generator's empty __init__.py with ours.
  ament_get_python_install_dir(python_dir)
  install(DIRECTORY ${PROJECT_NAME} DESTINATION "${python_dir}" PATTERN __pycache__ EXCLUDE)
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
  install(PROGRAMS scripts/dcop DESTINATION bin)
  file(GLOB executables scripts/*)
  install(PROGRAMS ${executables} DESTINATION lib/${PROJECT_NAME})
endif()

if(BUILD_TESTING)
  find_package(launch_testing_ament_cmake QUIET)
  if(launch_testing_ament_cmake_FOUND)
    file(GLOB launch_tests test/launch/test_*_launch.py)
    foreach(launch_test IN LISTS launch_tests)
      add_launch_test("${launch_test}" TIMEOUT 180
        APPEND_ENV "PYTHONPATH=${PROJECT_SOURCE_DIR}/test")  # for the package `support`
    endforeach()
  else()
    message(STATUS "launch_testing_ament_cmake is missing, so colcon test will run no test")
  endif()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
