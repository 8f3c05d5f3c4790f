#pragma once

#include <stdexcept>

namespace imsreg::sim {

// A file of the output folder could not be written. The text names the file and the cause.
class OutputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace imsreg::sim
