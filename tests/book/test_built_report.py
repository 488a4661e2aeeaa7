"""The report on paper and on a phone."""

import re
import shlex

import pytest
from support import CASES

pytestmark = pytest.mark.built

FOUR_ROWS = {
    "one_lot.csv": "--law arrhenius --at-time 52 --at-stress 25 --require 0.955",
    "late_wear_out.csv": "--at-time 15 --require 0.85",
}
BROKEN = r"""() => {
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), broken = [];
  while (texts.nextNode()) {
    for (const word of texts.currentNode.data.matchAll(/--[a-z-]+|\d[\d.,]*(e[-+]\d+)?/g)) {
      const range = document.createRange();
      range.setStart(texts.currentNode, word.index);
      range.setEnd(texts.currentNode, word.index + word[0].length);
      const lines = new Set([...range.getClientRects()].map((box) => Math.round(box.top)));
      if (lines.size > 1) broken.push(word[0]);
    }
  }
  return broken;
}"""
A4_TEXT = {"width": 680, "height": 1024}  # in pixels, within the margins of page.css


@pytest.mark.parametrize("name", FOUR_ROWS)
def test_it_is_short_on_paper_and_breaks_no_number_on_a_phone(run, browser, tmp_path, name):
    path = tmp_path / "report.html"
    assert run("report", CASES / name, *shlex.split(FOUR_ROWS[name]), "-o", path)[0] == 0
    page = browser.new_page()
    page.goto(path.as_uri())
    for width in (320, 360, 390):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(BROKEN) == []
    assert 1 < len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) <= 3
    page.emulate_media(media="print")
    page.set_viewport_size(A4_TEXT)
    assert page.get_by_text("The same question").bounding_box()["y"] < A4_TEXT["height"]
