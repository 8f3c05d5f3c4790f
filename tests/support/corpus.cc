#include "tests/support/corpus.h"

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>
#include <stdexcept>

namespace imsreg::test {

std::optional<std::string> corpus_folder() {
  const char* folder = std::getenv("IMSREG_CORPUS");
  if (folder == nullptr || *folder == '\0') return std::nullopt;
  return folder;
}

std::string corpus_path(std::string_view name) {
  const auto folder = corpus_folder();
  if (!folder) throw std::runtime_error("IMSREG_CORPUS is not set");
  std::string path = *folder + "/" + std::string(name);
  if (!std::filesystem::exists(path)) throw std::runtime_error(path + " does not exist");
  return path;
}

std::string corpus_file(std::string_view name) {
  const std::string path = corpus_path(name);
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error(path + " cannot be read");
  std::ostringstream content;
  content << file.rdbuf();
  return content.str();
}

nlohmann::json corpus_json(std::string_view name) {
  return nlohmann::json::parse(corpus_file(name));
}

}  // namespace imsreg::test
