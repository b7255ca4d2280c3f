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

  // The theme lets the column scroll as well as the window.
  for (let box = article; box; box = box.parentElement) {
    const confines = box === document.documentElement || getComputedStyle(box).overflowX !== "visible";
    if (confines && box.scrollWidth > box.clientWidth + 1)
      report("scrolls sideways", `${box.tagName} ${box.className} is ${box.scrollWidth}px wide`);
  }
  return faults;
}
