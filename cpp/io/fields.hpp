// Reading one field of a text file as a number.
#pragma once

#include <charconv>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

namespace wyedelta::io {

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

inline bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\r'; }

// A whole number of up to 18 digits, written the one way that printing it gives back.
inline std::optional<std::int64_t> plain_integer(std::string_view field) {
  const bool negative = field.starts_with('-');
  if (negative) field.remove_prefix(1);
  if (field.empty() || field.size() > 18) return {};
  if (field[0] == '0' && (negative || field.size() > 1)) return {};
  std::int64_t value = 0;
  for (const char c : field) {
    if (c < '0' || c > '9') return {};
    value = 10 * value + (c - '0');
  }
  return negative ? -value : value;
}

// A number such as 12.5, of up to 15 digits. Those digits and the power of ten are exact doubles,
// so their quotient is correctly rounded.
inline std::optional<double> short_decimal(std::string_view field) {
  if (field.empty() || field.size() > 15) return {};
  std::int64_t digits = 0;
  std::int64_t scale = 0;  // 0 before the point
  for (const char c : field) {
    if (c >= '0' && c <= '9') {
      digits = 10 * digits + (c - '0');
      scale *= 10;
    } else if (c == '.' && scale == 0 && field.size() > 1) {
      scale = 1;
    } else {
      return {};
    }
  }
  const auto value = static_cast<double>(digits);
  return scale > 1 ? value / static_cast<double>(scale) : value;
}

// The nearest double, or NaN unless the whole field is a number.
inline double real_number(std::string_view field) {
  if (const auto value = short_decimal(field)) return *value;
  if (field.starts_with('+') && !field.starts_with("+-")) field.remove_prefix(1);
  if (field.empty()) return not_a_number;
#ifdef __cpp_lib_to_chars
  double value = 0;
  const auto [stop, error] = std::from_chars(field.data(), field.data() + field.size(), value);
  return error == std::errc() && stop == field.data() + field.size() ? value : not_a_number;
#else
  const std::string terminated(field);
  char* stop = nullptr;
  const double value = std::strtod(terminated.c_str(), &stop);
  const bool hexadecimal = field.find_first_of("xX") != std::string_view::npos;
  return stop == terminated.c_str() + field.size() && !hexadecimal ? value : not_a_number;
#endif
}

}  // namespace wyedelta::io
