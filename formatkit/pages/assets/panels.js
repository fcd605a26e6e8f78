// What lies under the bytes and the tree: the chosen field, the preview, the findings and the gaps.

const ENTRIES_AT_ONCE = 200;
const TABS = ["preview", "findings", "gaps", "keys"];
const MEANINGS = {
  $gap: "Bytes that no field claims. They are kept as they are.",
  $unread: "Bytes of a block that its content leaves over. They are kept as they are.",
  $padding: "Fills the block up to its size.",
  $length: "The size of what follows.",
  $count: "The number of items that follow.",
  $end: "Marks the end.",
  $space: "White space or a comment.",
  $text: "Text that the grammar asks for, and that holds no value.",
  $bom: "A byte-order mark.",
};

function showTab(name) {
  for (const tab of TABS) {
    byId(tab).hidden = tab !== name;
    byId(`${tab}-tab`).setAttribute("aria-selected", tab === name);
  }
}

function showField(model, field, line, onChoose) {
  const kind = model.kindOf(field), text = model.textOf(field), ranges = model.rangesOf(field);
  const space = model.spaceAt(ranges[0][0]), offset = ranges[0][0] - space.start;
  const place = [
    line && `line ${line}`,
    `offset ${offset} (0x${hex(offset)})${space.source.length ? " after decoding" : ""}`,
    counted(model.sizeOf(field), "byte") + (ranges.length > 1 ? ` in ${ranges.length} pieces` : ""),
  ];
  const facts = [
    ["Field", model.pathOf(field) || "root", "code"],
    ["Meaning", kind.doc || MEANINGS[kind.name]],
    ["Type", kind.structure || kind.type],
    ["Place", place.filter(Boolean).join(", ")],
    ["Value", /^[1-9]\d+$/.test(text) ? `${text} (0x${hex(BigInt(text))})` : text, "code"],
  ];
  const words = (fact, style) => (style ? [fact] : fact.split("`").map((each, n) => (n % 2 ? element("code", "", each) : each)));
  byId("field").replaceChildren(...facts.filter(([, fact]) => fact).flatMap(
    ([term, fact, style]) => [element("dt", "", term), element("dd", style, ...words(fact, style))]));
  const steps = (field ? model.lineOf(field) : [0]).map((each) => {
    const step = element("button", "", each ? model.stepOf(each) : "root");
    return Object.assign(step, { tabIndex: -1, onclick: () => onChoose(each) });
  });
  byId("path").replaceChildren(...steps);
  byId("path").scrollLeft = byId("path").scrollWidth;
}

function showPreviews(previews) {
  for (const { name, doc, note, image, text, columns, rows } of previews) {
    const caption = element("figcaption", "", element("b", "", name), " ", element("span", "dim", note ?? ""));
    const figure = element("figure", "", Object.assign(caption, { title: doc }));
    if (image) {
      const picture = element("img", image.startsWith("data:image/png") ? "raster" : "");
      caption.append(element("span", "dim", `${note ? ". " : ""}Click it to enlarge.`));
      figure.append(Object.assign(picture, { src: image, alt: name, onclick: () => picture.classList.toggle("zoomed") }));
    }
    if (text) figure.append(element("pre", "", text));
    if (columns) {
      const line = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
      figure.append(element("table", "", line("th", columns), ...rows.map((cells) => line("td", cells))));
    }
    byId("preview").append(figure);
  }
  if (!previews.length) byId("preview").append(element("p", "dim", "This format has no view."));
}

// A tab of places. Each entry has a `field` and `ranges`, which `onChoose` is given.
class PlaceList {
  constructor(name, entries, describe, none, onChoose) {
    Object.assign(this, { name, entries, describe, onChoose, current: -1, buttons: [] });
    this.more = Object.assign(element("button", "entry info", "Show more"), { onclick: () => this.extend() });
    byId(name).append(entries.length ? this.more : element("p", "dim", none));
    byId(`${name}-tab`).append(` ${entries.length.toLocaleString("en")}`);
    this.extend();
  }

  extend() {
    for (const entry of this.entries.slice(this.buttons.length, this.buttons.length + ENTRIES_AT_ONCE)) {
      const number = this.buttons.length, button = element("button", "entry", ...this.describe(entry));
      this.buttons.push(Object.assign(button, { onclick: () => this.choose(number) }));
      this.more.before(button);
    }
    this.more.hidden = this.buttons.length === this.entries.length;
  }

  choose(number) {
    while (this.buttons.length <= number) this.extend();
    this.buttons[this.current]?.removeAttribute("aria-current");
    this.buttons[(this.current = number)].setAttribute("aria-current", true);
    this.onChoose(this.entries[number]);
  }

  step(by) {
    showTab(this.name);
    if (!this.entries.length) return;
    const next = this.current + by;
    this.choose(next < 0 ? this.buttons.length - 1 : next % this.entries.length);
    this.buttons[this.current].scrollIntoView({ block: "nearest" });
  }
}
