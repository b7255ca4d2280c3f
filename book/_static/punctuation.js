// Keeps a comma or a full stop on the line of the formula before it.
addEventListener("DOMContentLoaded", () => {
  for (const formula of document.querySelectorAll("article span.math")) {
    const after = formula.nextSibling;
    const marks = after?.nodeType === Node.TEXT_NODE && after.data.match(/^[.,;:?)]+/);
    if (!marks) continue;
    after.splitText(marks[0].length);
    const both = document.createElement("span");
    both.style.whiteSpace = "nowrap";
    formula.before(both);
    both.append(formula, after);
  }
});
