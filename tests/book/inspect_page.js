// Runs in the page: opens every drop-down, waits for MathJax and lists what a reader would trip on.
async () => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const faults = [];
  const report = (kind, detail) => faults.push(`${kind}: ${detail.trim().slice(0, 160)}`);

  await window.MathJax?.startup?.promise;
  all(".toggle-hidden").forEach((box) => box.classList.remove("toggle-hidden"));
  all("article details").forEach((box) => (box.open = true));
  await Promise.allSettled([document.fonts.ready, ...all("img").map((image) => image.decode())]);

  for (const formula of all("article .math:not(:has(mjx-container))"))
    report("unrendered mathematics", formula.textContent);
  // MathJax draws an unknown command in red and does not call it an error.
  for (const error of all("mjx-assistive-mml :is(merror, mtext[mathcolor=red])"))
    report("MathJax error", error.textContent);

  const article = document.querySelector("article.bd-article, .bd-search-container");
  const prose = article.cloneNode(true);
  prose.querySelectorAll("pre, code, script, style, mjx-container, .math").forEach((e) => e.remove());
  const tex = prose.textContent.match(/\\[a-zA-Z]{2,}.*|\$\$.*|\$([a-zA-Z]|[^$\n]*[_^][^$\n]*)\$/);
  if (tex) report("unrendered mathematics", tex[0]);
  const markup = prose.textContent.match(/:::.*|\{(eq|ref|doc|cite:\w+|prf:\w+)\}.*/);
  if (markup) report("unrendered markup", markup[0]);
  if (article.textContent.includes("???")) report("unresolved reference", "???");

  for (const image of all("img"))
    if (!image.naturalWidth) report("broken image", image.src);
  // Sphinx falls back on the file's name.
  for (const image of all("article img"))
    if (!image.alt.trim() || /\.(png|svg|jpe?g)$/.test(image.alt)) report("no alt text", image.src);

  // scroll-cues.js answers a change of size a frame later.
  for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame);
  for (const box of all("article :is(div, p, mjx-container):has(table, mjx-math)")) {
    const scrolls = getComputedStyle(box).overflowX === "auto" && box.scrollWidth > box.clientWidth + 4;
    const cues = ["::before", "::after"].map((side) => getComputedStyle(box, side).content);
    if (scrolls && !cues.join().includes("scroll"))
      report("scrolls with no cue", box.textContent);
  }

  for (const table of all("article table.dataframe")) report("unaligned table", table.textContent);
  for (const table of all("article table")) {
    const points = new Map();
    for (const tail of table.querySelectorAll(".tail")) {
      const [column, x] = [tail.closest("td, th").cellIndex, tail.getBoundingClientRect().left];
      if (Math.abs(x - (points.get(column) ?? x)) > 1) report("unaligned table", table.textContent);
      points.set(column, x);
    }
  }
  for (const cell of all("article td"))
    if (cell.textContent.length > 40 && cell.innerText.split(" ").length > 7 && cell.clientWidth < 150)
      report("squeezed table", cell.textContent);

  const type = (heading) => ["fontSize", "fontWeight"].map((p) => parseFloat(getComputedStyle(heading)[p]));
  for (const level of [1, 2, 3]) {
    const [above, below] = [level, level + 1].map((n) => document.querySelector(`article h${n}`));
    if (above && below && (type(below)[0] >= type(above)[0] || type(below)[1] > type(above)[1]))
      report("heavy subheading", below.textContent);
  }
  for (const title of all("article .admonition-title"))
    if (/\([^)]*\(/.test(title.innerText)) report("nested brackets", title.textContent);
  for (const name of all("article :is(.sig-param, .sig-name, .field-list strong)"))
    if (name.textContent.startsWith("_")) report("private field", name.textContent);

  // The theme lets the column scroll as well as the window.
  for (let box = article; box; box = box.parentElement) {
    const confines = box === document.documentElement || getComputedStyle(box).overflowX !== "visible";
    if (confines && box.scrollWidth > box.clientWidth + 1)
      report("scrolls sideways", `${box.tagName} ${box.className} is ${box.scrollWidth}px wide`);
  }
  return [...new Set(faults)];
}
