#pragma once

#include <memory>
#include <string_view>

namespace imsreg {

// A POSIX extended regular expression, as filter criteria and wildcarded identities have them.
class Ere {
 public:
  explicit Ere(std::string_view pattern, bool ignore_case = false);
  Ere(const Ere&) = delete;
  Ere& operator=(const Ere&) = delete;
  ~Ere();

  // False too for one with a back-reference, or with repeats that multiply to over 1000.
  [[nodiscard]] bool is_valid() const { return compiled_ != nullptr; }
  // Whether it matches any part of `text`. One that is not valid matches nothing.
  [[nodiscard]] bool finds(std::string_view text) const;

 private:
  struct Compiled;
  std::unique_ptr<Compiled> compiled_;
};

}  // namespace imsreg
