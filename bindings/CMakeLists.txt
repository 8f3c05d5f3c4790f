find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 3 CONFIG REQUIRED)

# NO_EXTRAS leaves out link-time optimisation, which would slow down every rebuild.
pybind11_add_module(_core NO_EXTRAS core.cc)
target_link_libraries(_core PRIVATE imsreg_runner)
target_compile_definitions(_core PRIVATE IMSREG_VERSION="${PROJECT_VERSION}")
install(TARGETS _core LIBRARY DESTINATION imsreg COMPONENT python)
