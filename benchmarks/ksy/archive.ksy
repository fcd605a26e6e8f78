meta: {id: archive, title: Files with a header each and a directory at the end, endian: le, bit-endian: le, encoding: UTF-8}
seq:
  - {id: sections, type: section, repeat: eos}
enums:
  method: {0: stored, 8: deflated}
types:
  section:
    seq:
      - {id: magic, contents: PK}
      - {id: kind, type: u2}
      - {id: content, type: {switch-on: kind, cases: {0x0403: file, 0x0201: entry, 0x0605: ending}}}
  file:
    seq:
      - {id: version, type: u2}
      - {id: flags, type: flags, size: 2}
      - {id: facts, type: facts}
      - {id: name, type: str, size: facts.name_size}
      - {id: extra, size: facts.extra_size}
      - {id: data, size: facts.stored_size}
  entry:
    seq:
      - {id: writer, type: u2}
      - {id: version, type: u2}
      - {id: flags, type: u2}
      - {id: facts, type: facts}
      - {id: comment_size, type: u2}
      - {id: disk, type: u2}
      - {id: text_flag, type: u2}
      - {id: mode, type: u4}
      - {id: file_offset, type: u4}
      - {id: name, type: str, size: facts.name_size}
      - {id: extra, size: facts.extra_size}
      - {id: comment, type: str, size: comment_size}
    instances:
      file: {pos: file_offset, type: section}
  facts:
    seq:
      - {id: method, type: u2, enum: method}
      - {id: changed, type: moment, size: 4}
      - {id: checksum, type: u4}
      - {id: stored_size, type: u4}
      - {id: full_size, type: u4}
      - {id: name_size, type: u2}
      - {id: extra_size, type: u2}
  flags:
    seq:
      - {id: is_encrypted, type: b1}
      - {id: effort, type: b2}
      - {id: has_trailer, type: b1}
      - {id: reserved, type: b7}
      - {id: is_utf8, type: b1}
      - {id: reserved_high, type: b4}
  moment:
    seq:
      - {id: double_seconds, type: b5, valid: {max: 29}}
      - {id: minute, type: b6, valid: {max: 59}}
      - {id: hour, type: b5, valid: {max: 23}}
      - {id: day, type: b5, valid: {min: 1}}
      - {id: month, type: b4, valid: {min: 1, max: 12}}
      - {id: years_since_1980, type: b7}
    instances:
      second: {value: 2 * double_seconds}
      year: {value: 1980 + years_since_1980}
  ending:
    seq:
      - {id: disks, size: 4}
      - {id: entry_counts, type: u2, repeat: expr, repeat-expr: 2}
      - {id: directory_size, type: u4}
      - {id: directory_offset, type: u4}
      - {id: comment_size, type: u2}
      - {id: comment, type: str, size: comment_size}
