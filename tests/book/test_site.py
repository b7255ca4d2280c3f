"""The built site in headless Chromium: served from a sub-path on loopback, with no network."""

import functools
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import Browser

from browser import SUB_PATH, chromium, find_chromium, serving
from built_site import NOTEBOOKS, PAGES, ROOT, TOC

INSPECT = Path(__file__).with_name("inspect_page.js").read_text(encoding="utf-8")
WIDTHS = {"desktop": 1400, "phone": 360}


@functools.cache
def anchors(file):
    return {tag["id"] for tag in BeautifulSoup(file.read_bytes(), "html.parser").select("[id]")}


@dataclass
class Site:
    browser: Browser
    folder: Path
    url: str

    def open(self, name, width, faults):
        """Open a page. Whatever it asks of another site is refused, and noted in `faults`."""

        def refuse(route):
            faults.append(f"outside the site: {route.request.url}")
            route.abort()

        def check(response):
            if response.status >= 400:
                faults.append(f"missing file: {response.url}")

        page = self.browser.new_page(viewport={"width": width, "height": 900})
        page.set_default_timeout(120_000)
        page.route(lambda url: not url.startswith(self.url), refuse)
        page.on("response", check)
        page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
        page.goto(f"{self.url}{name}.html")
        return page

    def faults(self, name, width):
        faults = []
        with self.open(name, width, faults) as page:
            faults += page.evaluate(INSPECT)
            links = page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)")
        return faults + [f"broken link: {link}" for link in set(links) if self.is_broken(link)]

    def is_broken(self, link):
        target = urlsplit(link)
        if target.netloc != urlsplit(self.url).netloc:
            return False
        file = self.folder / unquote(target.path).removeprefix(SUB_PATH)
        if not (link.startswith(self.url) and file.is_file()):
            return True
        return bool(target.fragment) and unquote(target.fragment) not in anchors(file)

    def search(self, words, width):
        """Search from the front page as a reader would, and return the links that are found."""
        with self.open(TOC["root"], width, []) as page:
            page.keyboard.press("Control+k")
            page.locator("input[name=q]:visible").fill(words)
            page.keyboard.press("Enter")
            page.wait_for_url("**/search.html?*")
            page.locator(".search-summary", has_text="Search finished").or_(
                page.locator(".search-summary", has_text="did not match")
            ).first.wait_for()
            return page.eval_on_selector_all("ul.search a", "links => links.map(a => a.href)")


@pytest.fixture(scope="module")
def site(built, tmp_path_factory):
    folder = shutil.copytree(built, tmp_path_factory.mktemp("served") / "copy")
    with serving(folder) as address, chromium() as browser:
        yield Site(browser, folder, address)


@pytest.mark.parametrize("device", WIDTHS)
@pytest.mark.parametrize("name", [*PAGES, "genindex", "search"])
def test_page_reads_properly(site, name, device):
    assert site.faults(name, WIDTHS[device]) == []


def test_the_site_opens_on_the_front_page(site):
    with site.open("index", WIDTHS["desktop"], []) as page:
        page.wait_for_url(f"{site.url}{TOC['root']}.html")
        assert page.locator("article h1").count() == 1


@pytest.mark.parametrize("device", WIDTHS)
def test_search_finds_the_chapter(site, device):
    found = site.search("bathtub", WIDTHS[device])
    assert any("chen-bathtub.html" in link for link in found)
    assert not any(map(site.is_broken, found))


def test_search_can_find_nothing(site):
    assert site.search("zzyzxq", WIDTHS["desktop"]) == []


def test_the_phone_menu_leads_to_a_chapter(site):
    with site.open(TOC["root"], WIDTHS["phone"], []) as page:
        page.locator("button.primary-toggle:visible").click()
        page.locator(f"nav.bd-links a[href='{Path(PAGES[1]).name}.html']:visible").click()
        page.wait_for_url(f"{site.url}{PAGES[1]}.html")
        assert page.locator("article h1").is_visible()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_download_button_gives_the_notebook(site, name):
    with site.open(name, WIDTHS["desktop"], []) as page:
        page.locator(".dropdown-download-buttons > button").click()
        with page.expect_download() as download:
            page.locator("a.btn-download-source-button").click()
        assert download.value.suggested_filename == f"{Path(name).name}.ipynb"
        notebook = site.folder / f"_sources/{name}.ipynb"
        assert download.value.path().read_bytes() == notebook.read_bytes()


def test_the_bibliography_is_by_author_and_year(site):
    page = BeautifulSoup(
        (site.folder / "book/reference/bibliography.html").read_bytes(), "html.parser"
    )
    entries = [
        re.match(r"(\D+) \((\d{4})\)\. ", p.text) for p in page.select(".bibliography-entry")
    ]
    order = [
        (re.findall(r"\w+", entry[1].replace(" and ", " ").lower()), entry[2]) for entry in entries
    ]
    assert len(order) == (ROOT / "book/references.bib").read_text("utf-8").count("@")
    assert order == sorted(order)


def plant(site, html, name):
    """Copy the front page with `html` added, and with MathJax, which it may not have loaded."""
    front = (site.folder / f"{TOC['root']}.html").read_text(encoding="utf-8")
    if "tex-chtml.js" not in front:
        html += '<script defer src="../_static/mathjax/tex-chtml.js"></script>'
    page = front.replace("</article>", f"{html}</article>")
    (site.folder / "book" / f"{name}.html").write_text(page, encoding="utf-8")
    return f"book/{name}"


PLANTED = [
    ("unrendered mathematics", r'<span class="math"><code>\(x\)</code></span>'),
    ("unrendered mathematics", r"<p>The rate $\alpha$.</p>"),
    ("MathJax error", r'<span class="math">\(\frac{1}\)</span>'),
    ("MathJax error", r'<span class="math">\(\nosuchcommand\)</span>'),
    ("unresolved reference", r'<span class="math">\(\eqref{absent}\)</span>'),
    ("unrendered markup", "<p>:::{note}</p>"),
    ("broken link", '<a href="absent.html">page</a>'),
    ("broken link", '<a href="index.html#absent">anchor</a>'),
    ("broken link", '<a href="/book/index.html">ignores the sub-path</a>'),
    ("broken image", '<img src="absent.png" alt="A figure.">'),
    ("missing file", '<link rel="stylesheet" href="absent.css">'),
    ("no alt text", '<img src="../_static/file.png" alt="../_static/file.png">'),
    ("outside the site", '<script src="/elsewhere.js"></script>'),
    ("script error", "<script>absent()</script>"),
    ("scrolls sideways", '<div style="width: 500px">wide</div>'),
    (
        "scrolls with no cue",
        '<style>.scrolls::before {content: none !important}</style><div style="overflow-x: auto">'
        '<table style="width: 900px"><td>wide</table></div>',
    ),
    ("unaligned table", '<table><tr><td>1<i class="tail">.5</i><tr><td>10<i class="tail"></table>'),
    ("squeezed table", f'<table style="width: 3rem"><td>{"word " * 10}</table>'),
    ("heavy subheading", "<style>article h2 {font-weight: 900 !important}</style>"),
    ("nested brackets", '<p class="admonition-title">Exercise 1 (A name (easy))</p>'),
    ("private field", '<em class="sig-param">_groups</em>'),
]


@pytest.mark.parametrize("number", range(len(PLANTED)), ids=[kind for kind, _ in PLANTED])
def test_a_planted_fault_is_noticed(site, number):
    kind, html = PLANTED[number]
    faults = site.faults(plant(site, html, f"planted-{number}"), WIDTHS["phone"])
    assert kind in {fault.partition(":")[0] for fault in faults}


@pytest.mark.parametrize(
    ("ci", "outcome"), [("true", pytest.fail.Exception), ("", pytest.skip.Exception)]
)
def test_a_missing_browser_fails_in_ci_and_skips_elsewhere(monkeypatch, tmp_path, ci, outcome):
    monkeypatch.setenv("CI", ci)
    monkeypatch.setenv("CHROMIUM", str(tmp_path / "absent"))
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception), match="Chromium") as caught:
        find_chromium()
    assert caught.type is outcome
