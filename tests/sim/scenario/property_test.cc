#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "models/base/random.h"
#include "tests/sim/scenario/samples.h"

namespace imsreg::sim {
namespace {

using Json = nlohmann::json;

// Anything but InputError escapes, and fails the property.
void check_outcome(const std::string& file, const std::vector<Override>& changes = {}) {
  std::string resolved;
  try {
    resolved = read_scenario(file, changes).json;
  } catch (const InputError& error) {
    const std::string message = error.what();
    RC_ASSERT(message.size() < 1000U);
    RC_ASSERT(
        std::none_of(message.begin(), message.end(), [](unsigned char c) { return c < ' '; }));
    RC_ASSERT(!Json(message).dump().empty());  // Throws unless it is UTF-8.
    return;
  }
  RC_ASSERT(Json::accept(resolved));
  RC_ASSERT(read_scenario(resolved).json == resolved);
}

template <typename List>
auto pick(Random& random, const List& list) {
  return list[random.between(0, std::size(list) - 1)];
}

RC_GTEST_PROP(Mutation, DamagedBytesGiveAScenarioOrAnInputError, (std::uint64_t seed)) {
  Random random(seed);
  for (int round = 0; round < 10; ++round) {
    std::string file(kEveryKey);
    const std::size_t at = random.between(0, file.size() - 1);
    const std::size_t length = random.between(0, 12);
    const std::string replacements[] = {
        "", std::string(1, static_cast<char>(random.next())),
        std::string(1, pick(random, std::string_view("\"\\{}[],:/*-e.0\r"))),
        file.substr(random.between(0, file.size() - 1), length)};
    file.replace(at, pick(random, std::array{std::size_t{0}, std::size_t{1}, length, file.size()}),
                 pick(random, replacements));
    check_outcome(file);
  }
}

// Most damaged files stop at the parser, so this one keeps the JSON well-formed.
RC_GTEST_PROP(Mutation, MisplacedValuesGiveAScenarioOrAnInputError, (std::uint64_t seed)) {
  static const Json sample = Json::parse(kEveryKey);
  static const Json odd = Json::parse(
      R"([null, true, 0, -0.0, -1, 1e-300, 1e300, 4294967296, "", "\u0000", "365d", [], {}, [[]]])");
  static const std::vector<std::string> leaves = [] {
    std::vector<std::string> pointers;
    const Json flat = sample.flatten();
    for (const auto& item : flat.items()) pointers.push_back(item.key());
    return pointers;
  }();
  Random random(seed);
  const auto somewhere = [&] {
    const Json::json_pointer leaf(pick(random, leaves));
    const bool up = random.between(0, 3) == 0 && !leaf.parent_pointer().empty();
    return up ? leaf.parent_pointer() : leaf;
  };
  for (int round = 0; round < 3; ++round) {
    const Json::json_pointer target = somewhere();
    const Json value = random.between(0, 1) == 0 ? pick(random, odd) : sample[somewhere()];
    Json changed = sample;
    changed[target] = value;
    check_outcome(changed.dump());

    std::string path = target.to_string().substr(1);
    std::replace(path.begin(), path.end(), '/', '.');
    check_outcome(std::string(random.between(0, 1) == 0 ? kEveryKey : kSmallest),
                  {{path, value.is_string() ? value.get<std::string>() : value.dump()}});
  }
}

// Keeps the sample complete, so that a new key cannot go untested.
void expect_all_keys_used(const Json& schema, const std::vector<Json>& values,
                          const std::string& path) {
  for (const Json& form : schema.value("anyOf", Json::array())) {
    expect_all_keys_used(form, values, path);
  }
  std::vector<Json> entries;
  for (const Json& value : values) {
    if (value.is_array()) entries.insert(entries.end(), value.begin(), value.end());
  }
  if (schema.contains("items")) expect_all_keys_used(schema["items"], entries, path);
  if (!schema.contains("properties")) return;
  EXPECT_EQ(schema["additionalProperties"], false) << path;
  if (path == ".expect.trace") return;
  for (const auto& property : schema["properties"].items()) {
    std::vector<Json> inside;
    for (const Json& value : values) {
      if (value.contains(property.key())) inside.push_back(value[property.key()]);
    }
    const std::string here = cat(path, '.', property.key());
    // Every duration that may be drawn has the keys of a distribution, which has its own tests.
    if (schema["properties"].contains("lognormal") || property.key() == "base") continue;
    EXPECT_FALSE(inside.empty()) << here << " is missing from kEveryKey";
    expect_all_keys_used(property.value(), inside, here);
  }
}

TEST(Schema, ClosesEveryObjectAndHasNoUntestedKey) {
  expect_all_keys_used(Json::parse(scenario_schema()), {Json::parse(kEveryKey)}, "");
}

}  // namespace
}  // namespace imsreg::sim
