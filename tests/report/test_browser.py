"""The report in headless Chromium, which is given no network."""

import json
import re
import shutil
import subprocess
from html import unescape

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
pytestmark = [pytest.mark.long, pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")]

PROBE = """<script>addEventListener("load", () => {
  const all = selector => [...document.querySelectorAll(selector)];
  document.body.textContent = JSON.stringify({
    title: document.querySelector("h1").textContent,
    injected: all("#injected").length,
    images: all("img").map(image => image.naturalWidth > 0 && image.alt.length > 0),
    outside: all("[src], [href]").map(each => each.getAttribute("src") ?? each.getAttribute("href"))
      .filter(address => !/^(data:|#)/.test(address)),
    links: all("nav a").map(link => link.textContent),
    targets: all("nav a").map(link => document.querySelector(link.hash + " > :first-child").textContent),
    overflow: document.documentElement.scrollWidth - innerWidth,
  });
})</script>"""


def browse(page, folder, *options):
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    # Chromium's sandbox cannot start in most containers.
    command = [CHROMIUM, "--headless", "--no-sandbox", f"--user-data-dir={folder / 'profile'}", *offline]
    done = subprocess.run([*command, *options, page.as_uri()], capture_output=True, check=True, timeout=300)
    return done.stdout.decode()


@pytest.mark.parametrize("width", [500, 1400])
def test_the_page_is_whole_and_fits_the_window(width, report, label, tmp_path):
    probed = tmp_path / "probed.html"
    probed.write_text(report.read_text("utf-8").replace("</head>", f"{PROBE}</head>"), "utf-8")
    dom = browse(probed, tmp_path, "--dump-dom", f"--window-size={width},900")
    seen = json.loads(unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert seen["title"] == label and not seen["injected"]
    assert len(seen["images"]) >= 15 and all(seen["images"]) and not seen["outside"]
    assert "Stock status" in seen["links"] and seen["links"] == seen["targets"]
    assert seen["overflow"] <= 0


def test_it_prints_with_several_figures_to_a_page(report, tmp_path):
    browse(report, tmp_path, f"--print-to-pdf={tmp_path / 'report.pdf'}")
    pages = len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes()))
    figures = report.read_text("utf-8").count("<figure>")
    assert figures / 4 < pages < figures
