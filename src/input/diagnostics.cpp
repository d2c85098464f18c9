#include "input/diagnostics.hpp"

#include <algorithm>

#include "input/limits.hpp"
#include "input/text/words.hpp"
#include "linepack/error.hpp"

namespace linepack::input {

Place Diagnostics::add_file(std::string name) {
  files_.push_back(std::move(name));
  return {static_cast<int>(files_.size()) - 1, 0};
}

std::string Diagnostics::where(Place place) const {
  const std::string& file = files_.at(place.file);
  return place.line > 0 ? fmt::format("{}:{}", file, place.line) : file;
}

std::string Diagnostics::sentence(Place place, std::string_view item,
                                  std::string_view message) const {
  return fmt::format("{}: {}{}{}", where(place), item, item.empty() ? "" : ": ", message);
}

void Diagnostics::fault(Place place, std::string_view item, std::string_view message) {
  std::string text = sentence(place, item, message);
  if (std::find(faults_.begin(), faults_.end(), text) != faults_.end()) return;
  faults_.push_back(std::move(text));
  if (faults_.size() < limits::faults) return;
  faults_.push_back(fmt::format("reading stopped after {} faults", limits::faults));
  throw_if_faulty();
}

void Diagnostics::warn(std::string_view kind, Place place, std::string_view item,
                       std::string_view message) {
  for (Warning& warning : warnings_) {
    if (warning.kind != kind) continue;
    ++warning.more;
    return;
  }
  warnings_.push_back({std::string(kind), sentence(place, item, message)});
}

void Diagnostics::note(std::string message) { notes_.push_back(std::move(message)); }

void Diagnostics::ignore(Place place, std::string_view what) {
  ++ignored_[place.file][std::string(what)];
}

void Diagnostics::throw_if_faulty() const {
  if (!faults_.empty()) throw Error(Fault::bad_input, join(faults_, "\n"));
}

std::vector<std::string> Diagnostics::warnings() const {
  std::vector<std::string> lines;
  lines.reserve(warnings_.size());
  for (const auto& [kind, text, more] : warnings_) {
    lines.push_back(more == 0 ? text : fmt::format("{} (and {} more like it)", text, more));
  }
  return lines;
}

std::vector<std::string> Diagnostics::ignored() const {
  std::vector<std::string> lines;
  for (const auto& [file, counts] : ignored_) {
    std::vector<std::string> items;
    for (const auto& [what, count] : counts) {
      items.push_back(count == 1 ? what : fmt::format("{} ({})", what, count));
    }
    lines.push_back(sentence({file, 0}, "", join(items, ", ")));
  }
  return lines;
}

}  // namespace linepack::input
