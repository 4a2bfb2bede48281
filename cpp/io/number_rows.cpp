#include "io/number_rows.hpp"

#include <algorithm>

#include "io/fields.hpp"
#include "support/tasks.hpp"

namespace wyedelta::io {

NumberRows scan_number_rows(std::string_view text, std::int64_t line, bool matlab) {
  bool ends_field[256] = {};
  for (const unsigned char c : std::string_view(matlab ? " \t\r\n%,;]" : " \t\r\n%"))
    ends_field[c] = true;
  NumberRows rows;
  rows.starts.push_back(0);
  const auto end_row = [&](bool even_if_empty) {
    if (!even_if_empty && std::ssize(rows.values) == rows.starts.back()) return;
    rows.starts.push_back(std::ssize(rows.values));
    rows.lines.push_back(line);
  };
  std::size_t at = 0;
  const auto skip_line = [&] { at = std::min(text.find('\n', at), text.size() - 1) + 1; };
  while (at < text.size() && !(matlab && text[at] == ']')) {
    const char c = text[at];
    if (c == '\n' || c == '%') {
      end_row(c == '\n' && !matlab);
      skip_line();
      if (++line % 65536 == 0) checkpoint("Reading", double(at) / double(text.size()));
    } else if (ends_field[static_cast<unsigned char>(c)]) {
      if (c == ';') end_row(false);
      ++at;
    } else if (matlab && text.substr(at).starts_with("...")) {
      skip_line();
      ++line;
    } else {
      const std::size_t start = at;
      while (at < text.size() && !ends_field[static_cast<unsigned char>(text[at])]) ++at;
      rows.values.push_back(real_number(text.substr(start, at - start)));
    }
  }
  end_row(false);
  rows.stop = at;
  return rows;
}

}  // namespace wyedelta::io
