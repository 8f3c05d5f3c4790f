imsreg_library(scenario USES ue nat pcscf icscf scscf hss EXTERNAL nlohmann_json::nlohmann_json)
imsreg_library(topology USES scenario EXTERNAL Boost::headers)
imsreg_library(faults USES topology)
imsreg_library(recording USES topology)
set_source_files_properties(recording/figures.cc PROPERTIES COMPILE_DEFINITIONS
                                                            IMSREG_VERSION="${PROJECT_VERSION}")
imsreg_library(assembly USES faults recording)
imsreg_library(stack USES assembly EXTERNAL ns3)
imsreg_library(runner USES stack)
