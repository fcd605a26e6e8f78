meta: {id: outlines, title: Numbered shapes on a map, endian: le}
seq:
  - {id: magic, contents: [0, 0, 0x27, 0x0a]}
  - {id: unused, size: 28}
  - {id: shape, type: s4, enum: shape}
  - {id: bounds, type: box}
  - {id: records, type: record, repeat: eos}
enums:
  shape: {0: nothing, 1: point, 3: line, 5: polygon}
types:
  record:
    seq:
      - {id: number, type: s4be}
      - {id: word_count, type: s4be}
      - {id: shape, type: s4, enum: shape}
      - id: content
        if: shape != shape::nothing
        type: {switch-on: shape, cases: {"shape::point": point, "shape::line": outline, "shape::polygon": outline}}
  outline:
    seq:
      - {id: bounds, type: box}
      - {id: part_count, type: s4}
      - {id: point_count, type: s4}
      - {id: part_starts, type: s4, repeat: expr, repeat-expr: part_count}
      - {id: points, type: point, repeat: expr, repeat-expr: point_count}
  box:
    seq: [{id: low, type: point}, {id: high, type: point}]
  point:
    seq: [{id: x, type: f8}, {id: y, type: f8}]
