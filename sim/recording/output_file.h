#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <string_view>

#include "sim/recording/output_error.h"

namespace imsreg::sim {

// A new file, written through a buffer. Every failure is an OutputError.
class OutputFile {
 public:
  // Refuses to replace a file.
  explicit OutputFile(std::filesystem::path path);

  void write(std::string_view bytes);
  // A full disk may show only here.
  void close();
  // The same, and puts `bytes` into the file before what is at `offset`.
  void close_inserting(std::size_t offset, std::string_view bytes);

 private:
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
};

// The file appears whole or not at all.
void write_file(const std::filesystem::path& path, std::string_view bytes);
void make_folder(const std::filesystem::path& path);

}  // namespace imsreg::sim
