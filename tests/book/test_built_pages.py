"""Every page of the built book, as the browser of a phone shows it, with every fold open."""

import io
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
from matplotlib.image import imread
from support import ROOT

from onecr._building.site.reference import page_of, public_names
from onecr._system.settings import NOTEBOOKS

pytestmark = pytest.mark.built

CHAPTERS = {path.stem: path.read_text("utf-8") for path in sorted((ROOT / "book").glob("*.md"))}
WITH_SLIDERS = [name for name, text in CHAPTERS.items() if "slider_figure(" in text]
PAGES = [
    *(f"book/{name}" for name in CHAPTERS),
    *(f"notebooks/{name}" for name in NOTEBOOKS),
    *map(page_of, public_names()),
    *("_modules/index", "_modules/onecr/_results/fit", "search", "genindex"),
]

# Nothing but a slider may change what a screenshot of the figure shows.
HOLD_STILL = """
* { scroll-behavior: auto !important; transition: none !important }
#pst-back-to-top, .bd-header-article { display: none !important }
"""
OPEN = """async () => {
  for (const fold of document.querySelectorAll("article details")) fold.open = true;
  if (window.MathJax?.startup?.promise) await MathJax.startup.promise;
  await Promise.all([...document.images].map(image => image.decode().catch(() => {})));
}"""
INSPECT = r"""() => {
  const all = selector => [...document.querySelectorAll(selector)];
  const scrolls = e => e && e.tagName != "ARTICLE"
    && (["auto", "scroll"].includes(getComputedStyle(e).overflowX) || scrolls(e.parentElement));
  const prose = (document.querySelector("article") ?? document.body).cloneNode(true);
  for (const code of prose.querySelectorAll(".cell_input, [class^=highlight-], .viewcode-block"))
    if (!code.closest(".cell_output")) code.remove();
  return {
    "unrendered formula": all(".math").filter(e => !e.querySelector("mjx-container"))
      .map(e => e.textContent),
    "bad formula": all('mjx-merror, mjx-mtext[style*="red"]').map(e => e.outerHTML),
    "broken image": all("img").filter(e => !e.naturalWidth).map(e => e.src),
    "image without a description": all("article img, article .sliders > svg")
      .map(e => e.alt ?? e.ariaLabel).filter(alt => !alt || alt.includes("_images")),
    "raw output": prose.textContent.match(/np\.float64|<Figure size|\{[a-z:]+\}`|:::/g) ?? [],
    "sideways scroll": document.documentElement.scrollWidth > innerWidth ? [innerWidth] : [],
    "cut off": all("article :is(p, dt, table, img, .sliders > *, mjx-container)")
      .filter(e => e.getBoundingClientRect().right > innerWidth + 1 && !scrolls(e))
      .map(e => e.textContent.slice(0, 60)),
    links: all("a[href]").map(e => e.href),
  };
}"""
LAPTOP = {"width": 1280, "height": 900}
TOO_WIDE = """() => {
  const overflows = e => e.tagName != "ARTICLE"
    && (e.scrollWidth > e.clientWidth + 1 && getComputedStyle(e).overflowX != "visible"
      || overflows(e.parentElement));
  const right = e => e.getBoundingClientRect().right;
  return [...document.querySelectorAll("article table")]
    .filter(table => overflows(table) || right(table) > right(table.closest("article")) + 1)
    .map(table => table.innerText.trim().slice(0, 60));
}"""


@cache
def text_of(path):
    return path.read_text(encoding="utf-8")


@cache
def is_broken(link):
    parts = urlsplit(link)
    if parts.scheme != "file":
        return False
    target = Path(url2pathname(parts.path))
    return not target.is_file() or bool(
        parts.fragment and f'id="{unquote(parts.fragment)}"' not in text_of(target)
    )


def faults(page, path):
    failed, errors = [], []
    listeners = {
        "requestfailed": lambda request: failed.append(request.url),
        "pageerror": lambda error: errors.append(error.message),
    }
    page.goto("about:blank")  # or what the last page still fetches would count as failed
    for event, listener in listeners.items():
        page.on(event, listener)
    page.goto(path.as_uri())
    page.evaluate(OPEN)
    found = page.evaluate(INSPECT)
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    found |= {
        "broken link": list(filter(is_broken, found.pop("links"))),
        "outside request": [url for url in failed if url.startswith("http")],
        "missing file": [url for url in failed if url.startswith("file")],
        "script error": errors,
    }
    return {kind: cases for kind, cases in found.items() if cases}


@pytest.mark.parametrize("name", PAGES)
def test_page(phone, html, name):
    assert faults(phone, html / f"{name}.html") == {}


def test_the_inspection_finds_faults(phone, tmp_path):
    (tmp_path / "bad.html").write_text(
        '<article><p class="math" style="width: 900px">{eval}`x`</p><a href="#nowhere">a</a>'
        '<img src="http://book.invalid/x.png"><img src="x.png"><mjx-merror></mjx-merror>'
        "<script>nothing()</script></article>"
    )
    assert set(faults(phone, tmp_path / "bad.html")) == {
        *("unrendered formula", "bad formula", "broken image", "image without a description"),
        *("raw output", "sideways scroll", "cut off", "broken link"),
        *("outside request", "missing file", "script error"),
    }


def tables_too_wide(page, path):
    """The start of each table that a laptop's screen does not show whole."""
    size = page.viewport_size
    page.set_viewport_size(LAPTOP)
    try:
        page.goto(path.as_uri())
        page.evaluate(OPEN)
        return page.evaluate(TOO_WIDE)
    finally:
        page.set_viewport_size(size)


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_table_fits_a_laptop(phone, html, name):
    assert tables_too_wide(phone, html / "book" / f"{name}.html") == []


def test_a_table_that_is_too_wide_is_found(phone, tmp_path):
    (tmp_path / "wide.html").write_text(
        '<article style="width: 600px"><table><td>narrow</table>'
        '<div style="overflow-x: auto"><table width="900"><td>in a box</table></div>'
        '<table style="display: block; overflow-x: auto"><td><p style="width: 900px">scrolls'
        "</table></article>"
    )
    assert tables_too_wide(phone, tmp_path / "wide.html") == ["in a box", "scrolls"]


def differ(*screenshots):
    """By more than the smoothing of edges, which varies from one painting to the next."""
    first, second = (imread(io.BytesIO(png)) for png in screenshots)
    return (abs(first - second).max(axis=2) > 0.25).sum() > 10


def test_at_least_four_figures_have_sliders(html):
    pages = [text_of(html / "book" / f"{name}.html") for name in WITH_SLIDERS]
    assert sum(page.count('<figure class="sliders') for page in pages) >= 4


@pytest.mark.parametrize("name", WITH_SLIDERS)
def test_the_keyboard_moves_each_control_and_its_figure(phone, html, name):
    phone.goto((html / "book" / f"{name}.html").as_uri())
    phone.evaluate(OPEN)
    phone.add_style_tag(content=HOLD_STILL)
    assert phone.locator("figure.sliders input").count()
    for group in phone.locator("figure.sliders [role=radiogroup]").all():
        picture = group.locator("xpath=ancestor::figure").locator("svg[role=img]")
        chosen = group.locator(":checked")
        chosen.focus()
        before = picture.screenshot()
        chosen.press("ArrowRight")
        assert differ(picture.screenshot(), before), group.get_attribute("aria-label")
        chosen.press("ArrowLeft")
        assert not differ(picture.screenshot(), before), group.get_attribute("aria-label")
    for slider in phone.locator("figure.sliders input[type=range]").all():
        picture = slider.locator("xpath=ancestor::figure").locator("svg[role=img]")
        keys = ["ArrowRight", "ArrowLeft"]
        there, back = keys[::-1] if slider.input_value() == slider.get_attribute("max") else keys
        slider.focus()
        before = picture.screenshot()
        slider.press(there)
        assert differ(picture.screenshot(), before), slider.get_attribute("aria-label")
        slider.press(back)
        assert not differ(picture.screenshot(), before), slider.get_attribute("aria-label")


def test_each_function_links_to_its_source(html):
    page = text_of(html / f"{page_of('onecr.fit')}.html")
    assert 'href="../../_modules/onecr/_results/fit.html#fit"' in page


def test_the_menu_marks_the_page_and_opens_its_list(phone, html):
    phone.goto((html / "notebooks" / "wald.html").as_uri())
    current = phone.locator(".bd-docs-nav details[open] li.current > a")
    assert current.evaluate("link => link.href").removesuffix("#") == phone.url


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("install", "install"),
        ("sample size", "power"),
        ("confidence interval", "asymptotics"),
        ("outlier", "spoilt"),
        ("errata", "verdict"),
    ],
)
def test_the_search_finds_the_right_page_first(phone, html, query, name):
    phone.goto(f"{(html / 'search.html').as_uri()}?q={query}")
    first = phone.locator("ul.search > li > a").first
    assert first.get_attribute("href").startswith(f"book/{name}.html")


@pytest.mark.parametrize("name", CHAPTERS)
def test_folded_code_has_something_to_show(phone, html, name):
    phone.goto((html / "book" / f"{name}.html").as_uri())
    assert not phone.locator(".cell.tag_hide-input:not(:has(.cell_output))").count()
