import json
import re
from pathlib import Path

from playwright.sync_api import expect

from support import ROOT, RULES, answer
from van import SHOP, van

PRICES = "--costs", RULES.with_name("bicycle-prices.csv")


def button(page, name):
    return page.get_by_role("button", name=name)


def press(page, control):
    """Reaches the control with Tab alone."""
    page.wait_for_selector("body[aria-busy=false]")
    for _ in range(40):
        if control.evaluate("node => node === document.activeElement"):
            return page.keyboard.press("Enter")
        page.keyboard.press("Tab")
    raise AssertionError("the keyboard does not get there")


def test_from_the_default_through_a_conflict_to_the_summary_by_keyboard(page, serve):
    page.set_viewport_size({"width": 375, "height": 667})
    page.goto(serve(RULES, *PRICES, "--shop", ROOT / "examples/shop/bicycle.toml") + "shop/")
    expect(page.locator("[aria-pressed=true] b")).to_have_text(["City", "42 mm"])
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.evaluate("document.documentElement.scrollHeight") < 2 * 667
    press(page, button(page, "Cargo"))
    expect(page.locator("#notice")).to_contain_text("Electric motor: No → Yes")
    expect(button(page, "Cargo")).to_be_focused()
    press(page, button(page, "Extras"))
    press(page, page.get_by_role("switch", name="Mudguards"))
    expect(page.locator("#conflict-rules")).to_contain_text("Mudguards fit over tyres")
    expect(page.locator("#changes")).to_contain_text("Style: Cargo → ")
    assert not re.search("true|false|_|implies|line|=", page.inner_text("body"))
    press(page, page.locator("#accept"))
    expect(page.get_by_role("switch", name="Mudguards")).to_be_checked()
    press(page, button(page, "Next"))
    with page.expect_download() as download:
        press(page, button(page, "Download"))
    saved = json.loads(Path(download.value.path()).read_text())
    assumed = [f"--assume={name}={value}" for name, value in saved["configuration"].items()]
    total = answer("optimize", RULES, *PRICES, *assumed)["cost"]
    *items, shown = [
        int(re.sub(r"\D", "", each) or 0) for each in page.locator("td.amount").all_inner_texts()
    ]
    assert sum(items) == shown == int(saved["total"]) == total
    assert page.evaluate("[...document.images].every(each => each.naturalWidth)")


def test_absent_options_totals_and_links_in_another_language(page, serve, write):
    van().save("van.kcd")
    url = serve("van.kcd", "--shop", write("van.toml", SHOP))
    page.goto(f"{url}shop/#berths=4&heater=oil")
    expect(page.locator("#notice")).to_contain_text("Heizung: Oil")
    expect(page.locator("h1")).to_have_text("Vans <b>&amp;")
    expect(page.locator("#totals")).to_contain_text(re.compile("Gewicht320 kg.*320 . 350 kg"))
    expect(page.locator("#total")).to_have_text("1.000,500 €")
    button(page, "Dach").click()
    expect(page.locator(".option")).to_have_text([re.compile("Dachbox")])
    page.get_by_role("switch", name="Dachbox").click()
    button(page, "450 l").click()
    expect(page.locator("#conflict-rules li")).to_have_text(["Zu <i>schwer</i>"])
    expect(page.locator("#changes li")).to_have_text([re.compile("Betten: 4 → [23]")])
    page.click("#accept")
    page.get_by_role("switch", name="Schloss").click()
    page.get_by_role("switch", name="Dachbox").click()
    expect(page.locator(".option")).to_have_count(1)
    expect(page.locator("#conflict")).to_be_hidden()

    page.goto(f"{url}#berths=4&heater=oil")
    expect(page.locator("#notice")).to_contain_text("dropped: heater = oil")
    expect(page.locator("[aria-label$=chosen]")).to_have_text(re.compile("^4"))


def test_a_menu_by_keyboard_and_awkward_texts_on_a_phone(page, serve, write):
    long = "Dachbegrünungskomplettpaket"
    rules = f"""
        width in 200..260; wall in {{2.8, 4.4}}; roof in {{flat, "{long}"}}; gutter in {{yes, no}}
        default width = 230
        wall = 2.8 implies width not in {{200, 240}}
    """
    prices = write("p.csv", "option,value,price\nBase price,,1999.90\ngutter,no,-35\n")
    looks = write("s.toml", 'language = "de"\ncurrency = "CHF"\noptions.wall.unit = "cm"')
    page.set_viewport_size({"width": 375, "height": 667})
    page.goto(serve(write("m.rules", rules), "--costs", prices, "--shop", looks) + "shop/#wall=2.8")
    expect(page.get_by_role("switch")).to_contain_text("No: -35,00")
    assert page.get_by_text(long).bounding_box()["height"] < 30
    page.get_by_role("combobox").press_sequentially("245")
    button(page, "Next").click()
    expect(page.locator("#items")).to_contain_text("Width245Wall2,8 cm")
    expect(page.locator("#conflict")).to_be_hidden()

    button(page, "Back").click()
    page.get_by_role("combobox").press("Home")
    page.evaluate("document.getElementById('next').focus(), document.activeElement.click()")
    expect(page.locator("#step-title")).to_have_text("Summary")
    page.click("#accept")
    expect(page.locator("#items")).to_contain_text("Width200Wall4,4 cm")


def test_only_a_named_origin_embeds_the_page_and_gets_the_configuration(page, serve, write, site):
    van().save("van.kcd")
    named, other = site(), site()
    write("logo.svg", '<svg xmlns="http://www.w3.org/2000/svg"><script>ran = 1</script></svg>')
    text = f'embed = ["{named}"]\nlogo = "logo.svg"\n{SHOP}'
    url = serve("van.kcd", "--shop", write("van.toml", text)) + "shop/"
    listener = "<script>onmessage = (event) => window.got = event.data</script>"
    write("index.html", f'{listener}<iframe src="{url}" width="800" height="600"></iframe>')
    page.goto(named)
    button(page.frame_locator("iframe"), "Übersicht").click()
    button(page.frame_locator("iframe"), "Finish").click()
    got = page.wait_for_function("window.got").json_value()
    checked = page.request.post(f"{url}api/check", data={"configuration": got["configuration"]})
    assert checked.json()["total"] == got["total"] == "1000.500"
    with page.expect_console_message(lambda message: "frame-ancestors" in message.text):
        page.goto(other)

    assert page.goto(f"{url}pictures/0.svg").ok and page.evaluate("typeof ran") == "undefined"
    for name in "pictures/1.svg", "pictures/logo.svg", "logo.svg", "van.toml":
        assert page.request.get(url + name).status == 404
