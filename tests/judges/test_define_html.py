"""define.html in Chromium, from disk and with no network."""

import shutil
from pathlib import Path

from conftest import ROOT, Definec
from playwright.sync_api import Page, expect

STUDY, EVERYTHING = ROOT / "examples/study", ROOT / "tests/stored/dictionary-1"


def show(definec: Definec, page: Page, dictionary: Path) -> None:
    definec("build", dictionary, "-o", "out", "--emit", "html", "--allow-errors")
    page.goto((definec.folder / "out/define.html").as_uri())


def test_it_shows_every_kind_of_definition_and_no_link_is_dead(definec: Definec, page: Page) -> None:
    show(definec, page, EVERYTHING)
    for text in [
        *("ADaMIG-MD 1.0", "TIME-TO-EVENT", "被験者", "Liver Enzyme", "ADSL.AGE ≥ 65", "Extended value", "C28252"),
        *("MedDRA 29.0", "carried forward", "fill(aval)", "No device was used", "Mean ALT", "proc means; run;"),
        "Deprecated in 2.0.0",
    ]:
        expect(page.locator("main")).to_contain_text(text)
    links = page.eval_on_selector_all("a", "links => links.map(link => link.getAttribute('href'))")
    assert {"acrf.pdf#page=2", "plans/sap.pdf#page=8", "plans/sap.pdf#nameddest=imputation"} <= set(links)
    anchors = page.eval_on_selector_all("[id]", "all => all.map(element => '#' + element.id)")
    assert len(anchors) == len(set(anchors))
    assert {link for link in links if link.startswith("#")} <= set(anchors)


def test_search_narrows_the_page_and_a_link_leads_out_of_it(definec: Definec, page: Page) -> None:
    show(definec, page, STUDY)
    page.keyboard.press("/")
    page.keyboard.type("glucose IN urine")
    expect(page.locator("#count")).to_have_text("1 match")
    expect(page.locator("tbody tr:visible")).to_contain_text(["LBORRES", "Glucose in Urine"])
    page.locator("tr:visible a", has_text="Dipstick Result").click()
    codelist = page.locator("[id='cl.DIPSTICK']")
    expect(codelist).to_be_in_viewport()
    codelist.get_by_role("link", name="LB.LBORRES").click()
    expect(page.locator("[id='v.LB.LBORRES']")).to_be_in_viewport()


def test_it_prints_without_its_navigation(definec: Definec, page: Page) -> None:
    show(definec, page, STUDY)
    page.emulate_media(media="print")
    expect(page.locator("nav")).to_be_hidden()
    assert page.evaluate("document.querySelector('main').getBoundingClientRect().left") == 0


def test_text_stays_text(definec: Definec, page: Page) -> None:
    dictionary = shutil.copytree(STUDY, definec.folder / "d")
    markup = "</script><img src=x> ]]> &amp;"
    for name, old, new in [("datasets/dm.toml", "Demographics", markup), ("definec.toml", "acrf.pdf", "javascript:x")]:
        (dictionary / name).write_text((dictionary / name).read_text().replace(old, new))
    show(definec, page, dictionary)
    expect(page.locator("[id='ds.DM'] h2")).to_contain_text(markup)
    assert page.locator("img, a[href^='javascript']").count() == 0
