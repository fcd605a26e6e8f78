// The bytes of one space, as hex or as lines of text.

const LONGEST_ROW = 240; // bytes of a line of text, after which it goes on in the next row
const FULL_WIDTH = 620; // pixels that rows of 16 bytes need
const UTF8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const LEGACY = new TextDecoder("windows-1252");
const UNSEEN = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

class BytesView {
  constructor(model, onChoose) {
    Object.assign(this, { model, onChoose, isText: model.isText, marked: [], faulty: [], cursor: 0 });
    this.space = model.spaces[0];
    this.box = byId("bytes");
    this.rows = new Rows(this.box, (row) => (this.isText ? this.textRow(row) : this.hexRow(row)));
    this.box.addEventListener("click", ({ target }) => target.dataset.at && onChoose(+target.dataset.at));
    this.box.addEventListener("mouseover", ({ target }) => {
      if (target.dataset.at) target.title = model.pathOf(model.owner[target.dataset.at]);
    });
    this.box.addEventListener("keydown", (event) => this.onKey(event));
    byId("show-hex").addEventListener("click", () => this.showText(false));
    byId("show-text").addEventListener("click", () => this.showText(true));
    byId("show-stored").addEventListener("click", () => this.mark(this.space.source));
    new ResizeObserver(() => this.width === this.fittingWidth || this.layOut()).observe(this.box);
    this.layOut();
  }

  get fittingWidth() { return this.box.offsetWidth >= FULL_WIDTH ? 16 : 8; }

  layOut() {
    const isDecoded = this.space.source.length > 0;
    this.width = this.fittingWidth;
    byId("show-hex").setAttribute("aria-pressed", !this.isText);
    byId("show-text").setAttribute("aria-pressed", this.isText);
    byId("space").textContent = isDecoded ? `${counted(this.space.size, "byte")} after decoding` : "";
    byId("show-stored").hidden = !isDecoded;
    this.rows.reset(this.isText ? this.linesOf(this.space).starts.length - 1 : Math.ceil(this.space.size / this.width));
  }

  showText(isText) {
    this.isText = isText;
    this.layOut();
    this.reveal();
  }

  // The address at which each row of text starts, with the end as the last; and the line that it is part of.
  linesOf(space) {
    if (space.lines) return space.lines;
    const { bytes } = this.model, end = space.start + space.size, starts = [space.start], numbers = [1];
    for (let at = space.start, from = at, line = 1; at < end - 1; at++) {
      const endsLine = bytes[at] === 10 || (bytes[at] === 13 && bytes[at + 1] !== 10);
      const room = LONGEST_ROW - (at - from);
      if (endsLine || (room <= 1 && (bytes[at + 1] & 0xc0) !== 0x80) || room < -2) {
        starts.push((from = at + 1));
        numbers.push((line += endsLine));
      }
    }
    starts.push(end);
    return (space.lines = { starts, numbers });
  }

  rowAt(address) {
    if (!this.isText) return Math.floor((address - this.space.start) / this.width);
    const { starts } = this.linesOf(this.space);
    return lastAtMost(starts.length - 1, (row) => starts[row], address);
  }

  lineAt(address) {
    const { starts, numbers } = this.linesOf(this.model.spaceAt(address));
    return numbers[lastAtMost(numbers.length, (row) => starts[row], address)];
  }

  mark(ranges, cursor = ranges[0][0]) {
    const space = this.model.spaceAt(cursor), hasMoved = space !== this.space;
    Object.assign(this, { marked: ranges, cursor, space });
    if (hasMoved) {
      this.isText = this.model.isText && !this.model.bytes.subarray(space.start, space.start + space.size).includes(0);
      this.layOut();
    } else this.rows.reset();
    this.reveal();
  }

  reveal() {
    this.rows.reveal(Math.min(this.rowAt(this.cursor), this.rows.count - 1));
    const cursor = this.box.querySelector(".cursor");
    const left = cursor?.offsetLeft - this.box.scrollLeft;
    if (left < 0 || left > this.box.clientWidth - 30) this.box.scrollLeft = cursor.offsetLeft - this.box.clientWidth / 2;
  }

  // A function from an address within these to its classes.
  stylist(from, end) {
    const { owner, turn } = this.model;
    const within = (ranges) => ranges.filter(([start, size]) => start < end && start + size > from);
    const marked = within(this.marked), faulty = within(this.faulty);
    return (at) => {
      const kind = owner[at] ? this.model.kindOf(owner[at]) : null;
      const isGap = kind ? kind.name === "$gap" || kind.name === "$unread" : this.model.isPartial;
      const tint = kind?.hasValue ? `tint-${turn[owner[at]]}` : isGap ? "gap faint" : "faint";
      return `${tint}${contains(marked, at) ? " marked" : ""}${contains(faulty, at) ? " faulty" : ""}`;
    };
  }

  cell(at, end, classes, text) {
    const cell = element("span", at <= this.cursor && this.cursor < end ? `${classes} cursor` : classes, text);
    cell.dataset.at = at;
    return cell;
  }

  hexRow(row) {
    const { start, size } = this.space, from = start + row * this.width, end = Math.min(from + this.width, start + size);
    const styleAt = this.stylist(from, end), digits = element("span", "hex"), letters = element("span");
    for (let at = from; at < end; at++) {
      const byte = this.model.bytes[at], classes = styleAt(at), isLetter = byte > 31 && byte < 127;
      digits.append(this.cell(at, at + 1, classes, hex(byte, 2)));
      letters.append(this.cell(at, at + 1, isLetter ? classes : `${classes} faint`, isLetter ? String.fromCharCode(byte) : "·"));
    }
    digits.append("   ".repeat(from + this.width - end));
    return element("div", "row", element("span", "gutter", hex(from - start, Math.max(hex(size).length, 4))), digits, letters);
  }

  textRow(row) {
    const { starts, numbers } = this.linesOf(this.space), { owner, bytes } = this.model;
    const end = starts[row + 1], styleAt = this.stylist(starts[row], end);
    const number = numbers[row] === numbers[row - 1] ? "" : `${numbers[row]}`;
    const made = element("div", "row", element("span", "gutter", number.padStart(`${numbers.at(-1)}`.length)));
    for (let from = starts[row], at = from; from < end; from = at) {
      const classes = styleAt(from);
      while (at < end && owner[at] === owner[from] && styleAt(at) === classes) at++;
      made.append(this.cell(from, at, classes, visible(bytes.subarray(from, at), classes.includes("marked"))));
    }
    return made;
  }

  onKey(event) {
    const { start, size } = this.space, { owner } = this.model, page = this.rows.perPage;
    const rowsOn = (count) => {
      if (!this.isText) return this.cursor + count * this.width;
      const { starts } = this.linesOf(this.space), row = this.rowAt(this.cursor);
      const next = Math.min(Math.max(row + count, 0), starts.length - 2);
      return Math.min(starts[next] + this.cursor - starts[row], starts[next + 1] - 1);
    };
    const sideways = (step) => { // in text, by a whole field
      let at = this.cursor + step;
      while (this.isText && owner[at] && owner[at] === owner[this.cursor]) at += step;
      return at;
    };
    const move = {
      ArrowLeft: () => sideways(-1), ArrowRight: () => sideways(1), ArrowUp: () => rowsOn(-1), ArrowDown: () => rowsOn(1),
      PageUp: () => rowsOn(-page), PageDown: () => rowsOn(page), Home: () => start, End: () => start + size,
    }[event.key];
    if (!move || event.altKey || !size) return;
    event.preventDefault();
    this.onChoose(Math.min(Math.max(move(), start), start + size - 1));
  }
}

function visible(bytes, showsLineEnd) {
  let text;
  try {
    text = UTF8.decode(bytes);
  } catch {
    text = LEGACY.decode(bytes);
  }
  return text.replace(/\r\n?|\n/g, showsLineEnd ? "¶" : " ").replaceAll("\t", "→").replace(UNSEEN, "·");
}
