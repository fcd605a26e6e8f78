// The file and its tree. A field is a row number in the columns that explorer/fields.py makes; 0 is the root.

async function unpacked(text) {
  let packed;
  if (Uint8Array.fromBase64) packed = Uint8Array.fromBase64(text);
  else {
    const binary = atob(text);
    packed = new Uint8Array(binary.length);
    for (let at = 0; at < binary.length; at++) packed[at] = binary.charCodeAt(at);
  }
  return new Response(new Response(packed).body.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
}

class Model {
  constructor(buffer) {
    const decoder = new TextDecoder();
    let at = 4 + new DataView(buffer).getUint32(0, true);
    Object.assign(this, JSON.parse(decoder.decode(new Uint8Array(buffer, 4, at - 4))));
    for (const column of ["kind", "below", "start", "length", "value"]) {
      this[column] = new Uint32Array(buffer, at, this.count);
      at += 4 * this.count;
    }
    const last = this.spaces.at(-1);
    this.bytes = new Uint8Array(buffer, at, last.start + last.size);
    this.values = decoder.decode(new Uint8Array(buffer, at + this.bytes.length)).split("\n");
    this.cutShort = new Set(this.cutShort);
    this.link();
    this.claimBytes();
  }

  // `index` is a field's place among the items of its list, and `turn` tells neighbouring values apart.
  link() {
    const { count, start, below, value, kind } = this;
    const parent = (this.parent = new Int32Array(count).fill(-1));
    const index = (this.index = new Uint32Array(count));
    const items = (this.items = new Uint32Array(count));
    const turn = (this.turn = new Uint8Array(count));
    const isItem = this.kinds.map((each) => each.name === null);
    const hasValue = this.kinds.map((each) => each.hasValue);
    for (let field = 0, turns = 0, lastStart = -1; field < count; field++) {
      if (field) start[field] += start[field - 1];
      if (value[field] && hasValue[kind[field]] && start[field] !== lastStart) {
        turns++;
        lastStart = start[field];
      }
      turn[field] = turns & 3;
      for (let child = field + 1; child <= field + below[field]; child += below[child] + 1) {
        parent[child] = field;
        if (isItem[kind[child]]) index[child] = items[field]++;
      }
    }
  }

  // Each byte belongs to the shortest value that covers it, or to none: 0.
  claimBytes() {
    const { count, start, length, value } = this;
    const owner = (this.owner = new Uint32Array(this.bytes.length + 1));
    const inPieces = (this.inPieces = new Uint8Array(count));
    for (const field in this.pieces) inPieces[field] = 1;
    const claim = (field, from, size) => {
      for (let at = from; at < from + size; at++) {
        if (!owner[at] || length[owner[at]] > length[field]) owner[at] = field;
      }
    };
    for (let field = 1; field < count; field++) {
      if (!value[field]) continue;
      if (inPieces[field]) for (const [from, size] of this.pieces[field]) claim(field, from, size);
      else claim(field, start[field], length[field]);
    }
  }

  kindOf(field) { return this.kinds[this.kind[field]]; }
  textOf(field) { return this.values[this.value[field]]; }
  rangesOf(field) { return this.pieces[field] ?? [[this.start[field], this.length[field]]]; }
  sizeOf(field) { return this.rangesOf(field).reduce((sum, [, size]) => sum + size, 0); }
  nameOf(field) { return field ? this.kindOf(field).name ?? `[${this.index[field]}]` : "root"; }
  spaceAt(address) { return this.spaces[lastAtMost(this.spaces.length, (n) => this.spaces[n].start, address)]; }

  *childrenOf(field) {
    for (let child = field + 1; child <= field + this.below[field]; child += this.below[child] + 1) yield child;
  }

  // From the root's child down to the field.
  lineOf(field) {
    const line = [];
    for (; field > 0; field = this.parent[field]) line.unshift(field);
    return line;
  }

  stepOf(field) {
    const { name } = this.kindOf(field);
    if (name === null || /[\s.[\]"=]/.test(name)) return `[${JSON.stringify(name ?? this.index[field])}]`;
    return this.parent[field] ? `.${name}` : name;
  }

  pathOf(field) { return this.lineOf(field).map((each) => this.stepOf(each)).join(""); }

  // The field at these steps, or the innermost one on the way.
  follow(steps) {
    let field = 0;
    next: for (const step of steps) {
      const wanted = step < 0 ? step + this.items[field] : step;
      for (const child of this.childrenOf(field)) {
        if ((this.kindOf(child).name ?? this.index[child]) === wanted) {
          field = child;
          continue next;
        }
      }
      return { field, isWhole: false };
    }
    return { field, isWhole: true };
  }

  fieldAt(address) {
    if (this.owner[address]) return this.owner[address];
    let best = 0, shortest = Infinity;
    for (let field = 0; field < this.count; field++) {
      const covers = this.inPieces[field]
        ? contains(this.pieces[field], address)
        : this.start[field] <= address && address < this.start[field] + this.length[field];
      if (covers && this.sizeOf(field) <= shortest) [best, shortest] = [field, this.sizeOf(field)];
    }
    return best;
  }

  // Bytes that no field claims and, in a damaged file, those that were not reached.
  findGaps() {
    const isGap = this.kinds.map(({ name }) => name === "$gap" || name === "$unread");
    const gaps = [];
    for (let field = 0; field < this.count; field++) {
      if (isGap[this.kind[field]]) gaps.push({ field, ranges: this.rangesOf(field) });
    }
    if (!this.isPartial) return gaps;
    const read = this.owner.slice(0, this.spaces[0].size);
    for (const { source } of this.spaces) for (const [from, size] of source) read.fill(1, from, from + size);
    for (let at = read.indexOf(0); at >= 0; at = read.indexOf(0, at)) {
      const from = at;
      while (read[at] === 0) at++;
      gaps.push({ field: null, ranges: [[from, at - from]] });
    }
    return gaps;
  }

  // The fields whose name, structure or value holds the text; or for name=value, those with both.
  search(query) {
    const [, before, after] = query.toLowerCase().match(/^([\w$#]+)\s*=\s*(.*)$/) ?? [];
    const name = before && this.kinds.some((kind) => kind.name?.toLowerCase() === before) ? before : null;
    const text = name ? after : query.toLowerCase();
    const kindFits = this.kinds.map((kind) =>
      name ? kind.name?.toLowerCase() === name : `${kind.name ?? ""}\n${kind.structure}`.toLowerCase().includes(text));
    const isNumber = name && /^-?[\d.]+$/.test(text);
    const isThatNumber = (value) => +(value || NaN) === +text || value.endsWith(`(${text})`) || value === `'${text}'`;
    const valueFits = this.values.map(isNumber ? isThatNumber : (value) => value.toLowerCase().includes(text));
    const found = [];
    for (let field = 0; field < this.count; field++) {
      const byKind = kindFits[this.kind[field]], byValue = valueFits[this.value[field]];
      if (name ? byKind && byValue : byKind || byValue) found.push(field);
    }
    return found;
  }
}

function contains(ranges, address) {
  return ranges.some(([from, size]) => from <= address && address < from + size);
}

// The last of `count` rising numbers that is at most `limit`, or 0.
function lastAtMost(count, numberAt, limit) {
  let low = 0;
  for (let high = count - 1; low < high; ) {
    const middle = (low + high + 1) >> 1;
    if (numberAt(middle) <= limit) low = middle;
    else high = middle - 1;
  }
  return low;
}

// Null if the text is no path.
function stepsOf(path) {
  const matches = [...path.matchAll(/\.?([^\s.[\]"=]+)|\[(-?\d+)\]|\["([^"\\]*)"\]/gy)];
  if (matches.map(([whole]) => whole).join("") !== path) return null;
  return matches.map(([, name, index, quoted]) => name ?? quoted ?? +index);
}
