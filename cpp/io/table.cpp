#include "io/table.hpp"

#include <algorithm>
#include <deque>
#include <numeric>
#include <stdexcept>

#include "io/fields.hpp"
#include "io/label_pool.hpp"
#include "support/tasks.hpp"

namespace wyedelta::io {
namespace {

class RowReader {
 public:
  RowReader(std::string_view text, std::int64_t first_line, const Dialect& dialect)
      : dialect_(dialect),
        spaced_(dialect.delimiter == ' '),
        begin_(text.data()),
        at_(begin_),
        end_(begin_ + text.size()),
        next_line_(first_line) {
    for (const unsigned char c : dialect.comments) begins_comment_[c] = true;
    ends_field_['\n'] = ends_field_[static_cast<unsigned char>(dialect.delimiter)] = true;
    if (spaced_) ends_field_['\t'] = ends_field_['\r'] = true;
  }

  // Moves to the next row that holds something. The fields last until the next call.
  bool next() {
    while (at_ < end_ && !bad_quote_line) {
      line = next_line_;
      if (line % 65536 == 0) checkpoint("Reading", double(at_ - begin_) / double(end_ - begin_));
      read_row();
      while (!fields.empty() && fields.back().empty()) fields.pop_back();
      if (!fields.empty()) return !bad_quote_line;
    }
    return false;
  }

  std::vector<std::string_view> fields;
  std::int64_t line = 0, bad_quote_line = 0;

 private:
  void skip_padding() {
    while (at_ < end_ && is_blank(*at_) && (spaced_ || *at_ != dialect_.delimiter)) ++at_;
  }

  bool at_comment() const {
    if (!begins_comment_[static_cast<unsigned char>(*at_)]) return false;
    const bool alone = at_ + 1 == end_ || is_blank(at_[1]) || at_[1] == '\n';
    if (fields.empty()) return alone || !dialect_.spaced_comments;
    return spaced_ && (alone || fields.size() >= 2) && (*at_ == '#' || *at_ == '%');
  }

  void read_row() {
    fields.clear();
    if (!unescaped_.empty()) unescaped_.clear();
    for (skip_padding(); at_ < end_ && *at_ != '\n'; skip_padding()) {
      if (at_comment()) {
        at_ = std::find(at_, end_, '\n');
        break;
      }
      *at_ == '"' && dialect_.quotes ? read_quoted() : read_bare();
      if (!spaced_ && at_ < end_ && *at_ == dialect_.delimiter) ++at_;
    }
    if (at_ < end_) ++at_;
    ++next_line_;
  }

  void read_bare() {
    const char *start = at_, *stop = at_;
    while (stop < end_ && !ends_field_[static_cast<unsigned char>(*stop)]) ++stop;
    at_ = stop;
    while (stop > start && is_blank(stop[-1])) --stop;
    fields.emplace_back(start, stop - start);
  }

  void read_quoted() {
    const char* start = ++at_;
    bool escapes = false;
    while ((at_ = std::find(at_, end_, '"')) < end_ && at_ + 1 < end_ && at_[1] == '"') {
      escapes = true;
      at_ += 2;
    }
    std::string_view field(start, at_ - start);
    bool closed = at_ < end_;
    if (closed) {
      ++at_;
      if (!spaced_) skip_padding();
      closed = at_ == end_ || ends_field_[static_cast<unsigned char>(*at_)];
    }
    if (!closed) {
      bad_quote_line = next_line_;
      at_ = end_;
      return;
    }
    next_line_ += std::count(field.begin(), field.end(), '\n');
    if (escapes) {
      std::string& copy = unescaped_.emplace_back();
      for (std::size_t i = 0; i < field.size(); i += 1 + (field[i] == '"')) copy += field[i];
      field = copy;
    }
    fields.push_back(field);
  }

  const Dialect& dialect_;
  const bool spaced_;
  const char *begin_, *at_, *end_;
  std::int64_t next_line_;
  bool begins_comment_[256] = {}, ends_field_[256] = {};
  std::deque<std::string> unescaped_;
};

// Labels are numbered in the cheapest way that fits all so far: small whole numbers stand for
// themselves, any whole numbers go through a pool, and so do names. A label that does not fit
// moves on to a later stage and renumbers the columns.
class LabelColumns {
 public:
  LabelColumns(Table& table, std::size_t text_size)
      : table_(table), small_(std::min<std::int64_t>(text_size + 1024, INT32_MAX)) {}

  std::int32_t code(std::string_view field) {
    if (field.empty()) return -1;
    if (stage_ != Stage::names) {
      if (const auto whole = plain_integer(field)) {
        if (stage_ == Stage::small && *whole >= 0 && *whole < small_) {
          largest_ = std::max(largest_, *whole);
          return static_cast<std::int32_t>(*whole);
        }
        if (stage_ == Stage::small) pool_integers();
        return integers_.intern(*whole);
      }
      if (stage_ == Stage::small) pool_integers();
      for (const std::int64_t key : integers_.keys) names_.intern(std::to_string(key));
      stage_ = Stage::names;
    }
    return names_.intern(field);
  }

  void finish() {
    if (stage_ == Stage::names) {
      table_.names = std::move(names_.keys);
      return;
    }
    std::vector<std::int32_t> code_to_rank;
    if (stage_ == Stage::small) {
      code_to_rank.resize(largest_ + 1);
      each_code([&](std::int32_t code) { code_to_rank[code] = 1; });
      for (std::int64_t label = 0; label <= largest_; ++label) {
        if (!code_to_rank[label]) continue;
        code_to_rank[label] = static_cast<std::int32_t>(table_.integers.size());
        table_.integers.push_back(label);
      }
    } else {
      std::vector<std::pair<std::int64_t, std::int32_t>> sorted;
      for (const std::int64_t key : integers_.keys) sorted.emplace_back(key, sorted.size());
      std::ranges::sort(sorted);
      code_to_rank.resize(sorted.size());
      for (const auto& [label, code] : sorted) {
        code_to_rank[code] = static_cast<std::int32_t>(table_.integers.size());
        table_.integers.push_back(label);
      }
    }
    each_code([&](std::int32_t& code) { code = code_to_rank[code]; });
  }

 private:
  enum class Stage { small, integers, names };

  template <class Visit>
  void each_code(Visit visit) {
    for (auto& column : table_.labels)
      for (std::int32_t& code : column)
        if (code >= 0) visit(code);
  }

  void pool_integers() {  // row by row, which is the order of appearance
    for (std::size_t row = 0; row < table_.lines.size(); ++row)
      for (auto& column : table_.labels)
        if (row < column.size() && column[row] >= 0)
          column[row] = integers_.intern(std::int64_t{column[row]});
    stage_ = Stage::integers;
  }

  Table& table_;
  const std::int64_t small_;
  std::int64_t largest_ = -1;
  Stage stage_ = Stage::small;
  LabelPool<std::int64_t> integers_;
  LabelPool<std::string> names_;
};

// Sums of one byte let the compiler compare a whole vector at a time.
std::size_t count_line_ends(std::string_view text) {
  std::size_t count = 0;
  for (std::size_t start = 0; start < text.size(); start += 240) {
    std::uint8_t found = 0;
    for (const char c : text.substr(start, 240)) found += c == '\n';
    count += found;
  }
  return count;
}

std::int64_t take_tag(std::vector<std::string_view>& fields, std::string_view tag) {
  if (!fields.back().starts_with(tag)) return -1;
  const std::int64_t value = plain_integer(fields.back().substr(tag.size())).value_or(-1);
  if (value < 0) return -1;
  fields.pop_back();
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return value;
}

}  // namespace

Table scan_table(std::string_view text, std::int64_t first_line, const Dialect& dialect,
                 std::string_view roles) {
  Table table;
  const std::size_t most_rows = count_line_ends(text) + 1;
  if (most_rows >= std::size_t{1} << 30) throw std::bad_alloc();  // Indices have 32 bits.
  table.lines.reserve(most_rows);
  table.widths.reserve(most_rows);
  for (const char role : roles) {
    if (role == 'l') table.labels.emplace_back().reserve(most_rows);
    if (role == 'n') table.numbers.emplace_back().reserve(most_rows);
  }
  LabelColumns labels(table, text.size());
  RowReader reader(text, first_line, dialect);
  while (reader.next()) {
    auto& fields = reader.fields;
    if (!dialect.tag.empty()) table.tags.push_back(take_tag(fields, dialect.tag));
    table.lines.push_back(reader.line);
    table.widths.push_back(static_cast<std::int32_t>(fields.size()));
    auto label_column = table.labels.begin();
    auto number_column = table.numbers.begin();
    for (std::size_t i = 0; i < roles.size(); ++i) {
      const std::string_view field = i < fields.size() ? fields[i] : std::string_view();
      if (roles[i] == 'l') (label_column++)->push_back(labels.code(field));
      if (roles[i] == 'n') (number_column++)->push_back(real_number(field));
      if (roles[i] == 'k') table.keys.push_back(field.size() == 1 ? field[0] : 0);
    }
  }
  labels.finish();
  table.bad_quote_line = reader.bad_quote_line;
  return table;
}

Fields scan_fields(std::string_view text, std::int64_t first_line, const Dialect& dialect,
                   std::size_t limit) {
  Fields found;
  RowReader reader(text, first_line, dialect);
  while (found.rows.size() < limit && reader.next()) {
    found.lines.push_back(reader.line);
    found.rows.emplace_back(reader.fields.begin(), reader.fields.end());
  }
  found.bad_quote_line = reader.bad_quote_line;
  return found;
}

}  // namespace wyedelta::io
