import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

import kcframe
from support import BICYCLE, CORPUS, answer, needs_corpus


def settled(page):
    page.wait_for_selector("body[aria-busy=false]")


def value(page, name, label):
    group = page.get_by_role("toolbar", name=name, exact=True)
    return group.locator(f"button[aria-label^={json.dumps(f'{label}, ')}]")


def shows(page, *assume):
    settled(page)
    flags = [each for choice in assume for each in ("--assume", choice)]
    count = int(answer("count", BICYCLE, *flags)["count"])
    expect(page.locator("#count")).to_have_text(f"{count} products")


def test_choosing_explaining_and_undoing(page, serve):
    page.goto(serve(BICYCLE))
    shows(page)
    value(page, "frame", "cargo").click()
    shows(page, "frame=cargo")
    cargo = kcframe.compile(kcframe.load(BICYCLE))
    ends = (cargo.optimize({"frame": "cargo"}, maximize=side).cost for side in (False, True))
    expect(page.locator("#price")).to_have_text("price {:,} to {:,}".format(*ends))
    for name, label, state in [
        ("frame", "cargo", "chosen"),
        ("brakes", "disc", "forced"),
        ("brakes", "rim", "impossible"),
        ("drive", "chain", "open"),
    ]:
        expect(value(page, name, label)).to_have_attribute("data-state", state)
    value(page, "brakes", "rim").click()
    expect(page.locator("#why-conflict")).to_have_text("frame = cargo")
    expect(page.locator("#why-relaxation")).to_have_text("frame = cargo")
    page.click("#why-accept")
    shows(page, "brakes=rim")
    page.click("#undo")
    shows(page, "frame=cargo")
    value(page, "frame", "city").click()
    shows(page, "frame=city")
    page.click("#reset")
    shows(page)


def test_completing_downloading_and_links(page, serve):
    url = serve(BICYCLE)
    page.goto(f"{url}#frame=racing")
    shows(page, "frame=racing")
    page.click("#complete")
    expect(page.locator("#count")).to_have_text("1 product")
    with page.expect_download() as download:
        page.click("#download")
    saved = json.loads(Path(download.value.path()).read_text())
    best = answer("optimize", BICYCLE, "--assume", "frame=racing")
    assert (saved["values"], saved["price"]["max"]) == (best["assignment"], best["cost"])
    link = page.url
    page.goto("about:blank")
    page.goto(link)
    expect(page.locator("#count")).to_have_text("1 product")
    page.goto("about:blank")
    page.goto(f"{url}#frame=tandem")
    expect(page.locator("#notice")).to_contain_text("does not fit")
    shows(page)


def test_by_keyboard_alone(page, serve):
    page.goto(serve(BICYCLE))
    settled(page)
    page.keyboard.type("/brak")
    expect(page.locator("#cards h2")).to_have_text(["brakes"])
    for key in *["Tab"] * 7, "End", "Enter":
        page.keyboard.press(key)
    last = kcframe.load(BICYCLE)["brakes"].values[-1]
    shows(page, f"brakes={last}")
    expect(value(page, "brakes", last)).to_be_focused()
    page.keyboard.press("Control+z")
    shows(page)


def test_names_stay_text(page, serve):
    problem, markup = kcframe.Problem(), "<img src=x onerror=alert(1)>&amp;#=+"
    first = problem.variable(markup, ["<b>", "a b"])
    second = problem.variable("__proto__", [2**70 + 1, 2])
    problem.add((first == "<b>").iff(second == 2))
    kcframe.compile(problem).save("odd.kcd")
    page.goto(serve("odd.kcd"))
    value(page, "__proto__", str(2**70 + 1)).click()
    value(page, markup, "a b").click()
    settled(page)
    page.reload()
    expect(page.locator("[aria-label$=chosen]")).to_have_text(["a b", str(2**70 + 1)])
    value(page, markup, "<b>").click()
    expect(page.locator("#why-title")).to_have_text(f"{markup} = <b> is impossible")
    assert page.locator("img, b").count() == 0


@needs_corpus
@pytest.mark.parametrize(
    ("model", "variables"),
    [
        (["renault/big.xml", "--costs", CORPUS / "renault/big-prices.xml"], 268),
        (["features/pc-richmond.dimacs"], 377),
    ],
)
def test_real_models_on_a_phone(page, serve, model, variables):
    page.set_viewport_size({"width": 375, "height": 667})
    page.goto(serve(CORPUS / model[0], *model[1:]))
    expect(page.locator("#cards section")).to_have_count(variables)
    if variables == 268:
        page.get_by_role("button", name="All 324").first.click()
        expect(page.locator(".unfolded button")).to_have_count(325)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.locator("#cards [data-state=open]").first.click()
    page.click("#complete")
    expect(page.locator("#count")).to_have_text("1 product")


def test_the_count_and_prices_appear_when_they_are_ready(page, serve, slow_to_compile):
    page.goto(serve(BICYCLE, *slow_to_compile))
    value(page, "frame", "cargo").click()
    expect(value(page, "brakes", "disc")).to_have_attribute("data-state", "forced")
    expect(page.locator("#count")).to_have_text("count and prices not known yet")
    Path("go").touch()
    expect(page.locator("#price")).to_contain_text("price")
    shows(page, "frame=cargo")


def test_a_feature_model_is_a_tree(page, serve, write):
    text = """features
 Car {abstract}
  mandatory
   Engine
    alternative
     Diesel {price 10.5}
     Electric {price 20}
  optional
   Tow
constraints
 Tow => !Electric
"""
    page.goto(serve(write("car.uvl", text), "--cost-attribute", "price"))
    settled(page)
    expect(page.locator("#price")).to_have_text("price 10.50 to 20.00")
    expect(page.locator(".abstract span")).to_have_text(["Car"])
    expect(page.get_by_role("list", name="exactly one").get_by_role("checkbox")).to_have_count(2)
    page.get_by_role("checkbox", name="Tow").click()
    expect(page.get_by_role("checkbox", name="Diesel")).to_be_checked()
    page.get_by_role("checkbox", name="Electric").click()
    expect(page.locator("#why-rules li")).to_contain_text(["Tow => !Electric"])
    page.keyboard.press("Escape")
    page.get_by_role("button", name="What is under Engine").click()
    expect(page.get_by_role("checkbox")).to_have_count(4)


@needs_corpus
def test_a_large_tree_on_a_phone(page, serve):
    page.set_viewport_size({"width": 375, "height": 667})
    page.goto(serve(CORPUS / "features/automotive01.uvl"))
    page.locator("[data-feature=open] input").first.click()
    expect(page.locator("[data-feature=chosen]")).to_have_count(1)
    assert page.locator(".feature").count() < 200
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
