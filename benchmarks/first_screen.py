"""What each page shows before its first chart, at 1280 x 720.

python -m benchmarks.first_screen [QUERY]
"""

import sys

from playwright.sync_api import Page

from benchmarks.browsing import CHART, chromium, server, wait_for
from pages.shell.navigation import SCRIPTS

LAPTOP = {"width": 1280, "height": 720}
_WORDS_ABOVE = """top => {
  const main = document.querySelector("[data-testid=stMain]");
  const texts = document.createTreeWalker(main, NodeFilter.SHOW_TEXT);
  let words = 0;
  while (texts.nextNode()) {
    const holder = texts.currentNode.parentElement;
    const box = holder.getBoundingClientRect();
    if (box.height > 1 && box.bottom <= top && !holder.closest("svg, style, .js-plotly-plot"))
      words += (texts.currentNode.data.match(/[\\p{L}\\d]\\S*/gu) ?? []).length;
  }
  return words;
}"""


def path_of(title: str) -> str:
    return SCRIPTS[title].removeprefix("pages/").removesuffix(".py").removesuffix("app")


def measure(page: Page) -> tuple[int, int, int]:
    """The words in the first sentence, all words above the first chart, and that chart's top."""
    box = page.locator(CHART).first.bounding_box()
    assert box
    lead = page.locator("[class*=st-key-finding]").first.inner_text()
    return len(lead.split()), page.evaluate(_WORDS_ABOVE, box["y"]), round(box["y"])


def main(query: str) -> None:
    print(
        "| Page | First sentence | Words above the chart | Its top (px) | Warnings |\n|---|---|---|---|---|"
    )
    with chromium() as browser, server() as (address, _):
        page = browser.new_page(viewport={"width": LAPTOP["width"], "height": LAPTOP["height"]})
        for title in (title for title in SCRIPTS if title != "Report"):
            page.goto(f"{address}/{path_of(title)}?{query}")
            wait_for(page, title)
            warnings = page.get_by_test_id("stAlert").count()
            print("|", " | ".join(map(str, (title, *measure(page), warnings))), "|", flush=True)


if __name__ == "__main__":
    main("".join(sys.argv[1:]))
