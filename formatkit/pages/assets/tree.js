// The fields as a tree that folds.

const FIRST_ROWS = 60; // the tree starts opened level by level, for as long as it stays this short
const GLIMPSE = 110; // characters of a folded record that are shown beside its name

class TreeView {
  constructor(model, onChoose, placeOf) {
    Object.assign(this, { model, onChoose, placeOf, chosen: 0, severities: new Map() });
    this.isOpen = new Uint8Array(model.count);
    this.shown = new Uint32Array(model.count);
    this.box = byId("tree");
    this.rows = new Rows(this.box, (row) => this.row(this.shown[row]));
    this.box.addEventListener("click", (event) => this.onClick(event));
    this.box.addEventListener("keydown", (event) => this.onKey(event));
    this.openFirstLevels();
  }

  // The items of a list stay folded, so that they can be seen together.
  openFirstLevels() {
    const waiting = [0];
    let rows = 1;
    for (const field of waiting) {
      const children = [];
      for (const child of this.model.childrenOf(field)) if (children.push(child) > FIRST_ROWS) break;
      if (field && rows + children.length > FIRST_ROWS) continue;
      this.isOpen[field] = 1;
      rows += children.length;
      if (this.model.items[field] <= 1) waiting.push(...children);
    }
  }

  refold() {
    const { count, below } = this.model;
    let rows = 0;
    for (let field = 0; field < count; field += this.isOpen[field] ? 1 : below[field] + 1) this.shown[rows++] = field;
    this.rows.reset(rows);
  }

  rowOf(field) { return lastAtMost(this.rows.count, (row) => this.shown[row], field); }

  choose(field) {
    this.chosen = field;
    const closed = [0, ...this.model.lineOf(field)].filter((each) => each !== field && !this.isOpen[each]);
    for (const each of closed) this.isOpen[each] = 1;
    if (closed.length || !this.rows.count) this.refold();
    else this.rows.reset();
    this.rows.reveal(this.rowOf(field));
    this.box.setAttribute("aria-activedescendant", `field-${field}`);
  }

  toggle(field) {
    this.isOpen[field] ^= 1;
    this.refold();
  }

  glimpse(field, room) {
    const { model } = this;
    if (model.value[field]) return model.textOf(field).slice(0, GLIMPSE);
    if (model.kindOf(field).isList) return counted(model.items[field], "item");
    const words = [];
    for (const child of model.childrenOf(field)) {
      if (room <= 0) return [...words, "…"].join(" ");
      if (!model.kindOf(child).hasValue) continue;
      const isRecord = !model.value[child] && !model.kindOf(child).isList, text = this.glimpse(child, room / 2);
      words.push(`${model.nameOf(child)}=${isRecord ? `(${text})` : text}`);
      room -= words.at(-1).length;
    }
    return words.join(" ");
  }

  row(field) {
    const { model } = this, kind = model.kindOf(field), depth = model.lineOf(field).length;
    const value = element("span", "value");
    if (model.value[field]) {
      const text = model.textOf(field);
      value.append(text.slice(0, 300));
      value.classList.add(!kind.hasValue ? "dim" : /^b?['"]/.test(text) ? "string" : "number");
    } else {
      if (kind.structure && kind.structure !== kind.name) value.append(`${kind.structure} `);
      if (kind.isList || !this.isOpen[field]) value.append(element("span", "dim", this.glimpse(field, GLIMPSE)));
    }
    const row = element("div", "row",
      element("span", "twist", !model.below[field] ? "" : this.isOpen[field] ? "▾" : "▸"),
      element("span", kind.hasValue ? "name" : "name dim", model.nameOf(field)));
    if (model.cutShort.has(field)) row.append(element("span", "error", "cut short"));
    else if (this.severities.has(field)) row.append(element("span", this.severities.get(field), "●"));
    row.append(value, element("span", "place", this.placeOf(model.start[field])));
    Object.assign(row, { id: `field-${field}`, role: "treeitem", title: kind.doc, ariaLevel: depth + 1 });
    row.setAttribute("aria-selected", field === this.chosen);
    if (model.below[field]) row.setAttribute("aria-expanded", this.isOpen[field] === 1);
    row.style.paddingLeft = `min(${10 + 14 * depth}px, 50%)`;
    row.dataset.field = field;
    return row;
  }

  // A click opens a field, and closes it only on its triangle or if it is chosen already.
  onClick({ target }) {
    const row = target.closest(".row");
    if (!row) return;
    const field = +row.dataset.field;
    const turns = !this.isOpen[field] || field === this.chosen || target.className === "twist";
    if (this.model.below[field] && turns) this.toggle(field);
    this.onChoose(field);
  }

  onKey(event) {
    const { chosen, model } = this, row = this.rowOf(chosen), page = this.rows.perPage;
    const folds = model.below[chosen] > 0, isOpen = folds && this.isOpen[chosen];
    const go = (to) => this.onChoose(this.shown[Math.min(Math.max(to, 0), this.rows.count - 1)]);
    const turn = () => folds && this.toggle(chosen);
    const action = {
      ArrowUp: () => go(row - 1), ArrowDown: () => go(row + 1), PageUp: () => go(row - page), PageDown: () => go(row + page),
      Home: () => go(0), End: () => go(Infinity), Enter: turn, " ": turn,
      ArrowRight: () => (isOpen ? go(row + 1) : turn()),
      ArrowLeft: () => (isOpen ? turn() : this.onChoose(Math.max(model.parent[chosen], 0))),
    }[event.key];
    if (!action || event.altKey) return;
    event.preventDefault();
    action();
  }
}
