# Both colcon and pip (through setup.py) build the package with this file.
cmake_minimum_required(VERSION 3.22)
project(sgrrt_ros)

set(message_packages diagnostic_msgs geometry_msgs sensor_msgs shape_msgs std_msgs trajectory_msgs)
foreach(package IN ITEMS ament_cmake ament_cmake_python rosidl_default_generators ${message_packages})
  find_package(${package} REQUIRED)
endforeach()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${message_packages})

# ROS as packaged on PyPI names include folders that existed only where it was built, which CMake rejects.
get_directory_property(imported_targets IMPORTED_TARGETS)
foreach(target IN LISTS imported_targets)
  if(target MATCHES "__rosidl_generator_py$")
    get_property(folders TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
    foreach(folder IN LISTS folders)
      if(NOT EXISTS "${folder}")
        list(REMOVE_ITEM folders "${folder}")
      endif()
    endforeach()
    set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES ${folders})
  endif()
endforeach()

# The generator already installs a Python package of our name, so ament_python_install_package cannot be called
# again. Our modules are copied into that package instead, and replace its empty __init__.py.
ament_get_python_install_dir(site_packages)
install(DIRECTORY sgrrt_ros DESTINATION "${site_packages}" PATTERN __pycache__ EXCLUDE)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

# `ros2 run` looks in lib/<package>. The commands are those of setup.cfg.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS setup.cfg)
file(STRINGS setup.cfg commands REGEX "= sgrrt_ros.cli.")
foreach(command IN LISTS commands)
  string(REGEX MATCH "([a-z_]+) = ([a-z_.]+):([a-z]+)" matched "${command}")
  set(script "${PROJECT_BINARY_DIR}/commands/${CMAKE_MATCH_1}")
  file(WRITE "${script}" "#!/usr/bin/env python3\nfrom ${CMAKE_MATCH_2} import ${CMAKE_MATCH_3}\n\nraise SystemExit(${CMAKE_MATCH_3}())\n")
  file(CHMOD "${script}" PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${script}" DESTINATION lib/${PROJECT_NAME})
endforeach()

if(BUILD_TESTING)
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  # Without the project's pytest settings and fixtures, which need the tests' judges.
  ament_add_test(installed TIMEOUT 900 WORKING_DIRECTORY "${PROJECT_BINARY_DIR}/commands"
    COMMAND "${Python3_EXECUTABLE}" -m pytest -c /dev/null --noconftest -p no:cacheprovider
      "--junit-xml=${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/installed.xml" "${PROJECT_SOURCE_DIR}/test/project/test_installed.py")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
