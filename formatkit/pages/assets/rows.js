// A list of any length, of which only the rows in view are elements.

const ROW_HEIGHT = 20;
const TALLEST = 8_000_000; // pixels; browsers cut taller elements short, so longer lists scroll to scale
const SPARE_ROWS = 8;

const byId = (id) => document.getElementById(id);
const hex = (number, digits = 0) => number.toString(16).padStart(digits, "0");
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

// Strings become text nodes. Nothing in these scripts hands a string to the HTML parser.
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

class Rows {
  constructor(box, makeRow) {
    Object.assign(this, { box, makeRow, count: 0, made: new Map(), window: element("div", "window") });
    this.extent = element("div", "extent", this.window);
    box.append(this.extent);
    box.addEventListener("scroll", () => this.draw(), { passive: true });
    new ResizeObserver(() => this.draw()).observe(box);
  }

  get perPage() { return Math.max(Math.floor(this.box.clientHeight / ROW_HEIGHT) - 1, 1); }

  get scale() {
    const height = this.count * ROW_HEIGHT, view = this.box.clientHeight;
    return height <= TALLEST ? 1 : (height - view) / (TALLEST - view);
  }

  reset(count = this.count) {
    const top = this.box.scrollTop * this.scale;
    this.count = count;
    this.extent.style.height = `${Math.min(count * ROW_HEIGHT, TALLEST)}px`;
    this.box.scrollTop = top / this.scale;
    this.made.clear();
    this.window.replaceChildren();
    this.draw();
  }

  reveal(row) {
    const top = this.box.scrollTop * this.scale, view = this.box.clientHeight, y = row * ROW_HEIGHT;
    const isNear = y >= top - 2 * ROW_HEIGHT && y < top + view + ROW_HEIGHT;
    const wanted = isNear ? Math.min(Math.max(top, y + ROW_HEIGHT - view), y) : y - view / 3;
    if (wanted !== top) this.box.scrollTop = wanted / this.scale;
    this.draw();
  }

  draw() {
    const { scrollTop, clientHeight } = this.box, top = scrollTop * this.scale;
    const first = Math.max(Math.floor(top / ROW_HEIGHT) - SPARE_ROWS, 0);
    const end = Math.min(Math.ceil((top + clientHeight) / ROW_HEIGHT) + SPARE_ROWS, this.count);
    for (const [row, made] of this.made) {
      if (row < first || row >= end) {
        made.remove();
        this.made.delete(row);
      }
    }
    for (let row = end - 1; row >= first; row--) {
      if (this.made.has(row)) continue;
      this.made.set(row, this.window.insertBefore(this.makeRow(row), this.made.get(row + 1) ?? null));
    }
    this.window.style.transform = `translateY(${Math.round(scrollTop - top + first * ROW_HEIGHT)}px)`;
  }
}
