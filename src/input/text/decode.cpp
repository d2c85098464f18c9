#include "input/text/decode.hpp"

#include <iconv.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <fstream>
#include <optional>
#include <system_error>

#include "input/text/words.hpp"

namespace linepack::input {
namespace {

using namespace std::string_view_literals;

struct Converted {
  std::string text;
  bool whole = false;
};

/// To UTF-8, as far as the bytes are valid; nothing if the encoding is unknown.
std::optional<Converted> convert(std::string& bytes, const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<intptr_t>(converter) == -1) return std::nullopt;
  Converted result;
  char* in = bytes.data();
  size_t in_left = bytes.size();
  std::array<char, 16384> buffer{};
  for (bool full = true; full;) {
    char* out = buffer.data();
    size_t out_left = buffer.size();
    const size_t status = iconv(converter, &in, &in_left, &out, &out_left);
    full = status == static_cast<size_t>(-1) && errno == E2BIG;
    result.text.append(buffer.data(), buffer.size() - out_left);
  }
  iconv_close(converter);
  result.whole = in_left == 0;
  return result;
}

/// UTF-16 or UTF-32, by the byte-order mark or by where the zero bytes of ASCII characters fall.
std::string wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const size_t sample = std::min<size_t>(bytes.size(), 400);
  std::array<size_t, 2> zeros{};
  for (size_t i = 0; i < sample; ++i) zeros.at(i % 2) += bytes[i] == 0 ? 1 : 0;
  if (zeros[1] > sample / 4 && zeros[0] <= sample / 40) return "UTF-16LE";
  if (zeros[0] > sample / 4 && zeros[1] <= sample / 40) return "UTF-16BE";
  return "";
}

std::string declared_encoding(std::string_view bytes) {
  if (!bytes.starts_with("<?xml")) return "";
  const std::string_view declaration = bytes.substr(0, std::min<size_t>(bytes.find("?>"), 200));
  const size_t open = declaration.find_first_of("\"'", declaration.find("encoding"));
  if (open == std::string_view::npos) return "";
  const size_t close = declaration.find(declaration[open], open + 1);
  const std::string name(declaration.substr(open + 1, close - open - 1));
  // An editor that saves in its code page leaves a declaration of Unicode standing.
  return lower(name).starts_with("utf") ? "" : name;
}

void unify_line_ends(std::string& text) {
  size_t kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (size_t i = kept; i < text.size(); ++i) {
    if (text[i] != '\r') {
      text[kept++] = text[i];
    } else if (i + 1 == text.size() || text[i + 1] != '\n') {
      text[kept++] = '\n';
    }
  }
  text.resize(kept);
}

struct Utf8Survey {
  size_t wide = 0;  ///< Characters of several bytes.
  size_t invalid = 0;
  size_t first_invalid = 0;
};

Utf8Survey survey(std::string_view bytes) {
  Utf8Survey found;
  if (all_ascii(bytes)) return found;
  const auto* const data = reinterpret_cast<const utf8proc_uint8_t*>(bytes.data());
  for (size_t at = 0; at < bytes.size(); ++at) {
    if (data[at] < 0x80) continue;
    utf8proc_int32_t code = 0;
    const auto size =
        utf8proc_iterate(data + at, static_cast<utf8proc_ssize_t>(bytes.size() - at), &code);
    if (size > 0) {
      ++found.wide;
      at += size - 1;
    } else if (found.invalid++ == 0) {
      found.first_invalid = at;
    }
  }
  return found;
}

int last_line(std::string_view text) {
  return 1 + static_cast<int>(std::count(text.begin(), text.end(), '\n'));
}

}  // namespace

bool is_utf8(std::string_view bytes) { return survey(bytes).invalid == 0; }

Text decode(std::string bytes, Place place, const std::string& code_page,
            Diagnostics& diagnostics) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0") ||
      bytes.starts_with("\x1F\x8B")) {
    throw Unreadable(place, "this is a workbook or an archive; save it as CSV, or unpack it");
  }
  std::string encoding = wide_encoding(bytes);
  if (const Utf8Survey found = survey(bytes); encoding.empty() && found.invalid > 0) {
    encoding = code_page.empty() ? declared_encoding(bytes) : code_page;
    if (bytes.starts_with("\uFEFF") || (encoding.empty() && found.wide >= found.invalid)) {
      throw Unreadable(
          {place.file, last_line(std::string_view(bytes).substr(0, found.first_invalid))},
          "this line is not UTF-8, though other parts are; save the whole file as "
          "UTF-8, or name a table's code page in csv.encoding");
    }
    if (encoding.empty()) {
      encoding = "Windows-1252";
      diagnostics.note(
          fmt::format("{} is not Unicode and was read as Windows-1252", diagnostics.where(place)));
    }
  }
  if (!encoding.empty()) {
    auto converted = convert(bytes, encoding);
    if (!converted) throw Unreadable(place, fmt::format("{} is no encoding", quote(encoding)));
    if (!converted->whole || !is_utf8(converted->text)) {
      throw Unreadable({place.file, last_line(converted->text)},
                       fmt::format("this is not valid {}; save the file as UTF-8, or name a "
                                   "table's code page in csv.encoding",
                                   encoding));
    }
    bytes = std::move(converted->text);
  }
  while (bytes.starts_with("\uFEFF")) bytes.erase(0, 3);
  if (bytes.ends_with('\x1A')) bytes.pop_back();  // The end mark of DOS.
  unify_line_ends(bytes);
  if (const size_t zero = bytes.find('\0'); zero != std::string::npos) {
    throw Unreadable({place.file, last_line(std::string_view(bytes).substr(0, zero))},
                     "a zero byte: the file is damaged, or is not text");
  }
  return {std::move(bytes), place};
}

Text read_text(const std::filesystem::path& path, size_t limit, const std::string& code_page,
               Diagnostics& diagnostics) {
  namespace fs = std::filesystem;
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  if (error) refuse("cannot read {}: {}", path.string(), error.message());
  if (!fs::is_regular_file(status) && !fs::is_fifo(status)) {
    refuse("cannot read {}: it is {}", path.string(),
           fs::is_directory(status) ? "a folder" : "not a file");
  }
  const auto check_size = [&](size_t size) {
    if (size > limit) refuse("{} is larger than the limit of {} MiB", path.string(), limit >> 20U);
  };
  std::string bytes;
  if (const size_t size = fs::file_size(path, error); !error) {
    check_size(size);
    bytes.reserve(size);
  }
  std::ifstream file(path, std::ios::binary);
  std::array<char, 65536> buffer{};
  while (file.read(buffer.data(), buffer.size()) || file.gcount() > 0) {
    bytes.append(buffer.data(), file.gcount());
    check_size(bytes.size());
  }
  if (!file.eof()) {
    refuse("cannot read {}: {}", path.string(), std::generic_category().message(errno));
  }
  return decode(std::move(bytes), diagnostics.add_file(path.string()), code_page, diagnostics);
}

}  // namespace linepack::input
