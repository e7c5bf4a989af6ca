// A JupyterLab plugin that imports nothing, and so needs no build.
(() => {
  // By language, from lab/words.py. Voilà's page loads this plugin too, and has none.
  const WORDS = JSON.parse(document.getElementById("jupyter-config-data").text).stockbook ?? {};
  const stem = locale => locale.split(/[-_]/)[0];
  const isShown = code => stem(WORDS[code].locale) === stem(document.documentElement.lang);
  const language = () => Object.keys(WORDS).find(isShown) ?? "en";
  // The language of a start page, unless it is the one shown.
  const otherLanguageOf = path =>
    Object.keys(WORDS).find(code => code !== language() && path === `${code}/start.md`);
  const RUN_ALL = "notebook:run-all-cells";
  const STYLE = `
    .jp-MarkdownViewer h2 a[href*="workbench.ipynb"], .sb-stopped button {
      display: inline-block; padding: 0.5em 1em; border: 0; border-radius: 4px; cursor: pointer;
      font: inherit; background: var(--jp-brand-color1);
      color: var(--jp-ui-inverse-font-color1) !important;
    }
    .sb-stopped {
      position: absolute; inset: auto 0 0; z-index: 10; display: flex; gap: 1em; padding: 1em;
      align-items: center; justify-content: center; font-size: var(--jp-ui-font-size2);
      color: var(--jp-ui-font-color0); background: var(--jp-layout-color2);
      border-top: 3px solid var(--jp-warn-color1);
    }`;

  // Markdown cannot know the server's base address, so two of its links are sent on from here.
  function followLink(event, base) {
    const link = event.target.closest?.(".jp-RenderedMarkdown a[href]");
    const files = new URL("files/", base).href;
    if (!link?.href.startsWith(files)) return;
    const path = link.href.slice(files.length).split(/[?#]/)[0];
    if (/(^|\/)workbench\.ipynb$/.test(path)) {
      window.open(new URL(`voila/render/${path}`, base), path);
    } else if (otherLanguageOf(path)) {
      window.location.assign(new URL(`stockbook/${otherLanguageOf(path)}`, base));
    } else {
      return;
    }
    event.preventDefault();
    event.stopPropagation();
  }

  function usesStockbook(notebook) {
    const cells = notebook?.isDisposed ? [] : [...(notebook?.model?.cells ?? [])];
    return cells.some(cell => cell.sharedModel.getSource().includes("import stockbook"));
  }

  // Run All Cells jumps to the end, and a lesson is read from the top.
  function keepPlace(notebook) {
    if (!usesStockbook(notebook)) return;
    const cells = notebook.content;
    const top = cells.node.getBoundingClientRect().top;
    const place = cells.widgets.findIndex(cell => cell.node.getBoundingClientRect().bottom > top);
    setTimeout(() => {
      cells.activeCellIndex = Math.max(place, 0);
      cells.scrollToItem(cells.activeCellIndex, "start").catch(() => {});
    });
  }

  function explainStops(app, notebook) {
    const context = notebook.sessionContext;
    const notice = Object.assign(document.createElement("div"), { className: "sb-stopped" });
    const button = document.createElement("button");
    notice.setAttribute("role", "alert");
    button.onclick = async () => {
      notice.remove();
      await context.startKernel();
      app.shell.activateById(notebook.id);
      await app.commands.execute(RUN_ALL);
    };
    context.kernelChanged.connect((_, { newValue }) => {
      if (newValue || !usesStockbook(notebook)) {
        notice.remove();
        return;
      }
      const { paused, resume } = WORDS[language()];
      button.textContent = resume;
      notice.replaceChildren(paused, button);
      notebook.node.append(notice);
    });
  }

  function activate(app) {
    document.head.append(Object.assign(document.createElement("style"), { textContent: STYLE }));
    const base = new URL(app.serviceManager.serverSettings.baseUrl, window.location.href);
    document.addEventListener("click", event => followLink(event, base), true);
    void app.restored.then(() => {
      for (const tab of [...app.shell.widgets("main")]) {
        if (otherLanguageOf(tab.context?.path)) tab.close();
      }
    });
    app.commands.commandExecuted.connect((_, { id }) => {
      if (id === RUN_ALL) keepPlace(app.shell.currentWidget);
    });
    const watched = new WeakSet();
    app.shell.currentChanged?.connect((_, { newValue: widget }) => {
      if (!widget?.hasClass("jp-NotebookPanel")) return;
      if (!watched.has(widget)) explainStops(app, widget);
      watched.add(widget);
      void app.serviceManager.sessions.refreshRunning();
    });
  }

  const plugin = { id: "stockbook:lab", autoStart: true, activate };
  window._JUPYTERLAB = window._JUPYTERLAB ?? {};
  window._JUPYTERLAB.stockbook = {
    init() {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
