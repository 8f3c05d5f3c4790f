#pragma once

#include <array>
#include <string_view>

#include "models/base/stored_text.h"
#include "models/base/text.h"

namespace imsreg::scscf {

// What is kept of a P-Charging-Vector. Each REGISTER has another icid, so one as short as our
// P-CSCF's is held in place, and the orig-ioi is shared with all bindings from that network.
class StoredVector {
 public:
  void set(std::string_view icid, std::string_view orig_ioi) {
    short_icid_.fill(' ');
    if (icid.size() <= short_icid_.size()) {
      icid.copy(short_icid_.data(), icid.size());
      text_ = orig_ioi;
    } else {
      text_ = cat(orig_ioi, kSeparator, icid);
    }
  }

  [[nodiscard]] std::string_view icid() const {
    const std::size_t at = text_.view().find(kSeparator);
    return at == std::string_view::npos ? trim({short_icid_.data(), short_icid_.size()})
                                        : text_.view().substr(at + 1);
  }
  [[nodiscard]] std::string_view orig_ioi() const {
    return text_.view().substr(0, text_.view().find(kSeparator));
  }

 private:
  static constexpr char kSeparator = '\n';

  std::array<char, 16> short_icid_{};  // Padded with spaces.
  StoredText text_;                    // The orig-ioi, and then a longer icid.
};

}  // namespace imsreg::scscf
