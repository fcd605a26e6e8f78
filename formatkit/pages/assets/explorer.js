// Ties the parts of the page together.

const MOST_FLAGGED = 2000; // findings that are also flagged in the tree and among the bytes

class Explorer {
  constructor(model) {
    Object.assign(this, { model, query: "", matches: [] });
    if (model.isPartial) complain("This file is damaged. The tree shows as much of it as could be read.");
    this.bytes = new BytesView(model, (address) => this.chooseByte(address));
    this.tree = new TreeView(model, (field) => this.choose(field), (address) => this.placeOf(address));
    this.listPlaces();
    showPreviews(model.previews);
    for (const tab of TABS) byId(`${tab}-tab`).addEventListener("click", () => showTab(tab));
    byId("theme").addEventListener("click", switchTheme);
    byId("search").addEventListener("input", () => (byId("matches").textContent = ""));
    document.addEventListener("keydown", (event) => this.onKey(event));

    const firstError = model.findings.findIndex(({ severity }) => severity === "error");
    showTab(firstError < 0 && model.previews.length ? "preview" : "findings");
    this.choose(0, [[model.start[0], 0]]);
    if (firstError >= 0) this.findings.choose(firstError);
    byId("tree").focus({ preventScroll: true, focusVisible: false });
  }

  listPlaces() {
    const { model } = this, fieldOf = (finding) => model.follow(finding.steps).field;
    for (const finding of model.findings.slice(0, MOST_FLAGGED)) {
      for (const field of model.lineOf(fieldOf(finding))) {
        if (this.tree.severities.get(field) !== "error") this.tree.severities.set(field, finding.severity);
      }
      if (finding.severity === "error") this.bytes.faulty = this.bytes.faulty.concat(finding.ranges);
    }
    this.findings = new PlaceList("findings", model.findings,
      ({ severity, code, message, place }) => [element("b", severity, severity), ` ${message}`, element("code", "", `${code} · ${place}`)],
      "The file breaks no rule.",
      (finding) => this.choose(fieldOf(finding), finding.ranges.length ? finding.ranges : undefined));
    this.gaps = new PlaceList("gaps", model.findGaps(),
      ({ field, ranges }) => field === null
        ? [`${counted(ranges[0][1], "byte")} not read`, element("code", "", this.placeOf(ranges[0][0]))]
        : [counted(model.sizeOf(field), "byte"), element("code", "", `${model.pathOf(field)} at ${this.placeOf(ranges[0][0])}`)],
      "Every byte belongs to a field.",
      ({ field, ranges }) => this.choose(field ?? 0, ranges));
  }

  placeOf(address) {
    return this.model.isText ? `line ${this.bytes.lineAt(address)}` : `0x${hex(address - this.model.spaceAt(address).start)}`;
  }

  choose(field, ranges = this.model.rangesOf(field), cursor = undefined) {
    this.tree.choose(field);
    this.bytes.mark(ranges, cursor);
    const line = this.model.isText && this.bytes.lineAt(this.model.start[field]);
    showField(this.model, field, line, (step) => this.choose(step));
  }

  // Fields of bits share their bytes, so choosing the same byte again goes on to the next of them.
  chooseByte(address) {
    const { model } = this, next = this.tree.chosen + 1;
    const isShared = address === this.bytes.cursor && model.value[next] && contains(model.rangesOf(next), address);
    const field = isShared ? next : model.fieldAt(address), ranges = model.rangesOf(field);
    this.choose(field, field && contains(ranges, address) ? ranges : [[address, 1]], address);
  }

  search(by) {
    const { model } = this, query = byId("search").value.trim(), say = (text) => (byId("matches").textContent = text);
    if (!query) return;
    if (/^(@\d+|@?0x[\da-f]+)$/i.test(query)) {
      const offset = Number(query.replace("@", ""));
      if (offset >= model.spaces[0].size) return say("beyond the end");
      return this.chooseByte(offset);
    }
    const isNew = query !== this.query;
    if (isNew) {
      const steps = stepsOf(query), found = steps && /[.[]/.test(query) && model.follow(steps);
      Object.assign(this, { query, matches: found && found.isWhole ? [found.field] : model.search(query) });
    }
    const { matches } = this, { chosen } = this.tree;
    if (!matches.length) return say("no match");
    let number = by > 0 ? matches.findIndex((field) => field > chosen - isNew) : matches.findLastIndex((field) => field < chosen);
    if (number < 0) number = by > 0 ? 0 : matches.length - 1;
    say(`${(number + 1).toLocaleString("en")} of ${matches.length.toLocaleString("en")}`);
    this.choose(matches[number]);
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const actions = event.target === byId("search")
      ? { Enter: () => this.search(event.shiftKey ? -1 : 1), Escape: () => byId("tree").focus() }
      : {
        "/": () => { byId("search").focus(); byId("search").select(); },
        "?": () => showTab("keys"),
        n: () => this.search(1), N: () => this.search(-1),
        f: () => this.findings.step(1), F: () => this.findings.step(-1),
        g: () => this.gaps.step(1), G: () => this.gaps.step(-1),
        x: () => this.bytes.showText(!this.bytes.isText), t: switchTheme,
        Escape: () => document.querySelector(".zoomed")?.classList.remove("zoomed"),
      };
    if (!actions[event.key]) return;
    event.preventDefault();
    actions[event.key]();
  }
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
}

function complain(message) {
  Object.assign(byId("trouble"), { hidden: false, textContent: message });
}

try {
  new Explorer(new Model(await unpacked(byId("block").textContent)));
  byId("block").remove();
  document.body.setAttribute("aria-busy", false);
} catch (error) {
  complain(`This page cannot be shown: ${error}`);
  throw error;
}
