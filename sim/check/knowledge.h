#pragma once

#include "sim/check/check.h"
#include "sim/check/digests.h"
#include "sim/check/keyring.h"
#include "sim/check/lifetimes.h"
#include "sim/check/users.h"

namespace imsreg::check {

// All that one check has learned, which each step of it reads and adds to.
struct Knowledge {
  explicit Knowledge(const Options& options)
      : story(options.trace != nullptr), challenges(options.card), digests(options.password) {}

  Report report;
  Story story;
  Users users{report};
  Challenges challenges;
  Digests digests;
  SaSets sets;
  Keyring keyring{sets, challenges, report};
  Lifetimes lifetimes{story};
};

}  // namespace imsreg::check
