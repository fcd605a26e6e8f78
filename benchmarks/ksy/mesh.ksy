meta: {id: mesh, title: A surface of triangles, endian: le}
seq:
  - {id: comment, size: 80}
  - {id: triangle_count, type: u4}
  - {id: triangles, type: triangle, repeat: expr, repeat-expr: triangle_count}
types:
  triangle:
    seq:
      - {id: normal, type: point}
      - {id: corners, type: point, repeat: expr, repeat-expr: 3}
      - {id: color, type: u2}
  point:
    seq: [{id: x, type: f4}, {id: y, type: f4}, {id: z, type: f4}]
