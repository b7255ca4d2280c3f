// The bar under a live notebook: what Python is doing, and the few things a reader needs to do.
(async () => {
  const bar = document.createElement("aside");
  bar.id = "book-bar";
  bar.innerHTML = `
    <p role="status"><progress aria-label="Working"></progress><span></span> <strong hidden>
      The book has revised this chapter: press Book’s version to get it.</strong></p>
    <button name="run" disabled>Run all</button>
    <button name="upload" disabled title="Load a CSV or Excel file of your own">Upload</button>
    <button name="restore" disabled title="Your edits are kept in a copy">Book’s version</button>
    <a href="../../book/reference/running.html" target="_blank">Help</a>
    <input type="file" accept=".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods" hidden>`;
  document.body.append(bar);
  new ResizeObserver(() => {
    document.body.style.setProperty("--book-bar-height", `${bar.offsetHeight}px`);
    dispatchEvent(new Event("resize"));
  }).observe(bar);
  const [run, upload, restore] = bar.querySelectorAll("button");
  const [picker, progress] = ["input", "progress"].map((tag) => bar.querySelector(tag));
  const say = (text, state = bar.dataset.state) => {
    bar.querySelector("span").textContent = text;
    bar.dataset.state = state;
    if (state === "starting") progress.removeAttribute("value");
    run.textContent = state === "busy" ? "Stop" : "Run all";
  };
  const reporting = (action) => () => action().catch((error) => say(`That failed: ${error}`));
  const until = async (found) => {
    while (!found()) await new Promise((resume) => setTimeout(resume, 200));
    return found();
  };

  // Jupyter looks for a relative link among the reader's files. Those to pages belong to the site.
  const [site, files] = ["../../", "../files/"].map((path) => new URL(path, location).href);
  new MutationObserver(() => {
    for (const link of document.querySelectorAll(`.jp-RenderedMarkdown a[href*=".html"]`)) {
      if (!link.href.startsWith(files)) continue;
      const plain = link.cloneNode(true); // without Jupyter's handler of clicks
      Object.assign(plain, { href: link.href.replace(files, site), target: "_blank" });
      link.replaceWith(plain);
    }
  }).observe(document.body, { subtree: true, childList: true, attributeFilter: ["href"] });

  if (location.protocol === "file:")
    return say("A chapter runs only when the site comes from a web server. See Help.", "failed");
  say("Starting Python. The first start downloads about 60 MB. Read on meanwhile.", "starting");
  const fail = () => say("Python could not start. Check your connection, then reload.", "failed");
  // A kernel that cannot load reports it only so, with a message in place of an Error.
  addEventListener("unhandledrejection", ({ reason }) => {
    if (bar.dataset.state === "starting" && typeof reason === "string" && !/disposed/.test(reason))
      fail();
  });
  const panel = await until(() => {
    const widget = window.jupyterapp?.shell.currentWidget;
    return widget?.context?.isReady && widget;
  });
  const { context, sessionContext: session } = panel;
  const { commands, serviceManager: { contents } } = window.jupyterapp;

  // The browser's saved copy hides the book's, so a reader has to be told of a revision.
  const published = async () => {
    const reply = await fetch(`../files/${encodeURIComponent(context.path)}`, { cache: "no-cache" });
    return reply.ok ? reply.json() : null;
  };
  const ours = context.model.getMetadata("book_revision");
  const theirs = ours && (await published().catch(() => null))?.metadata.book_revision;
  const revised = bar.querySelector("strong");
  revised.hidden = !theirs || theirs === ours;

  restore.disabled = !theirs;
  restore.onclick = reporting(async () => {
    const content = await published();
    if (!content) throw new Error(`the book has no chapter named ${context.path}`);
    await context.save();
    const copy = await contents.copy(context.path, "");
    await contents.save(context.path, { type: "notebook", format: "json", content });
    await context.revert();
    revised.hidden = true;
    say(`This is the book’s version. Yours is kept as “${copy.name}”, under File > Open.`);
  });

  upload.disabled = false;
  upload.onclick = () => picker.click();
  picker.onchange = reporting(async () => {
    if (!navigator.serviceWorker?.controller)
      throw new Error("Python can see your files only on an https site, outside a private window");
    const [file] = picker.files;
    const bytes = new Uint8Array(await file.arrayBuffer());
    const content = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
    await contents.save(file.name, { type: "file", format: "base64", content });
    picker.value = "";
    say(`Loaded. Read it with lt.read(${JSON.stringify(file.name)}).`);
  });

  // Importing the library proves that every package arrived, and spares the first cell the wait.
  const start = async () => {
    await session.ready;
    const request = { code: "import lifetest.course", silent: true, store_history: false };
    const reply = await session.session.kernel.requestExecute(request).done.catch(() => null);
    return reply?.content.status === "ok";
  };
  if (!(await start())) return fail();
  say("Python is ready. Change the inputs, then press Run all.", "ready");

  // Follow the cells, whether they were run from here, from a menu or by a key.
  let queueing = false;
  const errs = (cell) => cell.model.outputs.toJSON().some((out) => out.output_type === "error");
  const follow = () => {
    const cells = panel.content.widgets.filter((cell) => cell.model.type === "code");
    const current = cells.findIndex((cell) => cell.model.executionState === "running");
    if (current >= 0 && ["ready", "busy"].includes(bar.dataset.state)) {
      progress.value = current / cells.length;
      say(`Running cell ${current + 1} of ${cells.length}.`, "busy");
    } else if (bar.dataset.state === "busy" && !queueing) {
      say(cells.some(errs) ? "A cell ended in an error." : "Finished.", "ready");
    }
  };
  setInterval(follow, 500);

  const runAll = async () => {
    say("Running.", "busy");
    queueing = true;
    await commands.execute("notebook:run-all-cells").finally(() => (queueing = false));
    const failed = panel.content.widgets.find((cell) => cell.model.type === "code" && errs(cell));
    if (failed) await panel.content.scrollToCell(failed);
  };
  // A running cell cannot be interrupted here, so Python is started afresh.
  const stop = async () => {
    run.disabled = true;
    say("Stopping, and starting Python again.", "starting");
    await session.restartKernel();
    if (!(await start())) return fail();
    run.disabled = false;
    say("Stopped. Your edits are kept, but the cells must be run again.", "ready");
  };
  run.disabled = false;
  run.onclick = reporting(() => (bar.dataset.state === "busy" ? stop() : runAll()));
})();
