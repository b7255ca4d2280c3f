// Marks each box that scrolls sideways, so that book.css can say so: phones show no scroll bar.
addEventListener("DOMContentLoaded", () => {
  const article = document.querySelector("article.bd-article");
  if (!article) return;
  const mark = () => {
    for (const box of article.querySelectorAll("div, p, dd, pre, mjx-container"))
      box.classList.toggle(
        "scrolls",
        box.scrollWidth > box.clientWidth + 4 && /auto|scroll/.test(getComputedStyle(box).overflowX),
      );
  };
  // The article changes size as mathematics is drawn, a drop-down opens or the window turns.
  new ResizeObserver(() => requestAnimationFrame(mark)).observe(article);
});
