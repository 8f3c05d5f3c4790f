#include "sim/scenario/reader.h"

#include "models/base/text.h"
#include "sim/scenario/encoding.h"
#include "sim/scenario/keys.h"
#include "sim/scenario/limits.h"
#include "sim/scenario/overrides.h"
#include "sim/scenario/resolve.h"

namespace imsreg::sim {
namespace {

using reading::Json;
using reading::Place;

Json parse_file(std::string_view bytes) {
  if (bytes.size() > reading::kMaxFileBytes) {
    Place().refuse(cat("the file has ", bytes.size(), " bytes, and the limit is ",
                       reading::kMaxFileBytes, "; describe similar UEs as one group with a count"));
  }
  constexpr std::string_view kExample =
      R"(a complete one is {"duration": "1min", "ues": [{"name": "alice"}]})";
  const std::string text = reading::decode_file(bytes);
  if (trim(text).empty()) {
    reading::refuse("line 1, column 1", cat("the scenario is empty; ", kExample));
  }
  Json document = reading::parse_json(text);
  if (!document.is(Json::Kind::object)) Place().refuse(cat("expected an object; ", kExample));
  return document;
}

}  // namespace

Resolved read_scenario(std::string_view file_bytes, const std::vector<Override>& overrides,
                       std::string_view folder) {
  Json document = parse_file(file_bytes);
  Resolved resolved;
  const reading::ParameterPtr keys = reading::scenario_keys(resolved.scenario);
  for (const Override& change : overrides) reading::apply_override(change, *keys, document);
  // Before the other keys, which in another version may be ones that this does not know.
  if (const Json* version = document.find("version")) {
    keys->keys()->find("version", {}).parameter->read(*version, Place("version"));
  }
  keys->read(document, Place("", folder));
  reading::derive_defaults(resolved.scenario);
  reading::cross_check(resolved.scenario);
  resolved.json = reading::pretty(keys->write());
  if (resolved.json.size() > reading::kMaxFileBytes) {
    Place().refuse(cat("with its defaults filled in it is over the limit of ",
                       reading::kMaxFileBytes, " bytes; shorten its lists"));
  }
  reading::complete_models(resolved.scenario);
  return resolved;
}

std::string scenario_schema() {
  Json schema = Json::object();
  schema.add("$schema", Json::string("https://json-schema.org/draft/2020-12/schema"));
  schema.add("title", Json::string("imsreg scenario"));
  Scenario defaults;
  const Json object = reading::scenario_keys(defaults)->schema();
  for (const Json& part : object.children) schema.add(part.key, part);
  return reading::pretty(schema);
}

}  // namespace imsreg::sim
