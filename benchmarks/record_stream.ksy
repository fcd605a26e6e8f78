meta: {id: record_stream, endian: le}
seq:
  - {id: records, type: record, repeat: eos}
types:
  record:
    seq:
      - {id: tag, type: u2}
      - {id: len_body, type: u2}
      - id: body
        size: len_body
        type:
          switch-on: tag
          cases: {1: number_cell, 2: index_cell, 3: text_cell}
  number_cell:
    seq: [{id: row, type: u2}, {id: column, type: u2}, {id: style, type: u2}, {id: number, type: f8}]
  index_cell:
    seq: [{id: row, type: u2}, {id: column, type: u2}, {id: style, type: u2}, {id: index, type: u4}]
  text_cell:
    seq: [{id: row, type: u2}, {id: column, type: u2}, {id: style, type: u2}, {id: text, size-eos: true}]
