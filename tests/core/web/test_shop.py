import random
import re
from fractions import Fraction
from pathlib import Path

import pytest

import kcframe
from kcframe._web.shop import Shop
from kcframe._web.shop_file import WORDS
from kcframe.plugin import spell
from kcframe.testing import brute_force
from support import ROOT, RULES, refusal
from van import SHOP, van


@pytest.fixture
def shop(write):
    compiled = kcframe.compile(van(), keep_rules=True)
    return lambda text=SHOP: Shop(compiled, write("shop/van.toml", text))


def price(problem, product):
    at = [v.position(product[v.name]) for v in problem.variables]
    return sum(n for atoms, n in problem.costs.items() if all(at[i] == p for i, p in atoms))


def test_random_visits_against_brute_force(shop):
    problem, shop = van(), shop()
    products = [{name: spell(v) for name, v in each.items()} for each in brute_force(problem)]
    below = {"roof_box": {"box_litres", "box_lock"}, "box_litres": {"box_lock"}}
    defaults = {name: spell(value) for name, value in problem.defaults.items()}

    def broken(wanted, product, may_be_absent=()):
        return sum(
            product[name] != key and not (name in may_be_absent and product[name] == "absent")
            for name, key in wanted.items()
        )

    generator, state, conflicts = random.Random(0), shop.state({}), 0
    for _ in range(400):
        option = generator.choice(shop.page["options"])
        name, key = option["name"], generator.choice(option["values"])["key"]
        choices = dict(state["choices"])
        blocked = dict(shop.state({"choices": choices, "step": 0})["blocked"])
        blocked |= dict(shop.state({"choices": choices, "step": 1})["blocked"])
        answer = shop.choose({"choices": choices, "step": 2, "name": name, "value": key})
        others = {other: value for other, value in choices.items() if other != name}
        state, gone = answer["state"], below.get(name, ())
        product, kept = dict(state["product"]), dict(state["choices"])
        fewest = min(broken(others, each, gone) for each in products if each[name] == key)
        assert (product[name], broken(others, product, gone)) == (key, fewest)
        assert answer["conflict"] == (key in blocked[name]) == (fewest > 0)
        if answer["conflict"]:
            conflicts += 1

        left = [each for each in products if not broken(kept, each)]
        assert any(not broken(product, each) for each in left)
        least = min(broken(defaults, each, defaults) for each in left)
        assert broken(defaults, product, defaults) == least

        checked = shop.check({"configuration": product})
        assert (checked["items"], checked["total"]) == (state["items"], state["total"])
        total = sum(Fraction(item["price"]) for item in state["items"])
        assert total == Fraction(state["total"]) == price(problem, checked["configuration"])
    assert conflicts > 10


def test_the_check_trusts_nothing(shop):
    shop = shop()
    good = shop.check({"configuration": dict(shop.state({})["product"])})["configuration"]
    for wrong, cause in [
        ({"berths": 4}, "no value for 'heater'"),
        (good | {"berths": 9}, "9"),
        (good | {"box_litres": 300}, "no product has"),
        (good | {"fee": True}, "this product has fee=false"),
    ]:
        with pytest.raises(kcframe.KcframeError, match=cause):
            shop.check({"configuration": wrong})
    for request in {"choices": {"fee": True}}, {"step": 3}, {"step": "0"}, {"total": 1}:
        with pytest.raises(kcframe.InputError):
            shop.state(request)


def test_options_follow_their_conditions_and_go_with_them(write):
    text = "key in {a, b} if lock = steel\nlock in {wire, steel} if box\nsize in 1..2\n"
    compiled = kcframe.compile(kcframe.load(write("m.rules", text)), keep_rules=True)
    shop = Shop(compiled, write("empty.toml", ""))
    order = shop.page["steps"][0]["options"]
    assert [name for name in order if name != "size"] == ["box", "lock", "key"]
    answer = shop.choose({"choices": {"key": "b", "size": 2}, "name": "box", "value": False})
    assert (answer["conflict"], answer["state"]["choices"]) == (
        False,
        [("size", "2"), ("box", "false")],
    )


def test_absent_is_an_ordinary_value_of_an_option_without_a_condition(write):
    problem = kcframe.load(write("m.rules", "roof in {absent, glass}"))
    shop = Shop(kcframe.compile(problem, keep_rules=True), write("empty.toml", ""))
    assert [each["key"] for each in shop.page["options"][0]["values"]] == ["absent", "glass"]


@pytest.mark.parametrize("values", ["{yes, no}", "{No, Yes}", "{yes, no} if not box"])
def test_an_option_with_yes_and_no_is_a_switch_in_the_shops_words(write, values):
    problem = kcframe.load(write("m.rules", f"lock in {values}"))
    words = write("s.toml", 'words = { yes = "Ja", no = "Nein" }')
    shop = Shop(kcframe.compile(problem, keep_rules=True), words)
    lock = shop.page["options"][-1]
    assert lock["is_switch"] and [each["label"] for each in lock["values"]] == ["Nein", "Ja"]
    for key, listed in ("no", []), ("yes", ["Ja"]):
        items = shop.state({"choices": {"lock": key}, "step": 1})["items"]
        assert [each["value"] for each in items] == listed
    assert shop.restore({"choices": {"bell": "yes"}})["dropped"] == ["Bell: Ja"]


def test_a_link_keeps_what_still_fits(shop):
    link = {"berths": "4", "heater": "oil", "sun_roof": "true", "box_litres": "450", "box_lock": 1}
    assert shop().restore({"choices": link}) == {
        "choices": [("box_litres", "450"), ("box_lock", "true")],
        "dropped": ["Heizung: Oil", "Sun roof: Ja", "Betten: 4"],
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('title = "a"\ntitel = "b"', ":2: unknown key 'titel'"),
        ("\ntitle = 3", ":2: 'title' must be a text"),
        ('[options]\nberths = "a"\nbeds = "b"', ":3: unknown option 'beds'"),
        ('[options.berths]\nlable = "a"', ":2: unknown key 'lable'"),
        ('[options.berths.values]\n2 = "a"\n7 = "b"', ":3: .*7"),
        ('[steps.A]\nshow = ["berths"]\n[steps.B]\nshow = ["beds"]', ":4: unknown option 'beds'"),
        ('[steps.A]\nshow = [\n"berths",\n"beds",\n]', ":4: unknown option 'beds'"),
        ('hide = ["fee"]\n[steps.A]\nshow = ["fee"]', ":3: 'fee' is listed twice"),
        ('[options.berths.values]\n2 = { picture = "a" }\n3 = { picture = "b" }', ":2: .*'a'"),
        ('[options.heater.values]\nyes = "a"\ntrue = "b"', ":3: the value 'true' is listed twice"),
        ('[options.box_lock.values]\nabsent = "a"', ":2: customers do not see 'box_lock'"),
        ('[options.heater]\nunit = "kW"', ":2: 'heater' has no numbers"),
        ('[totals]\nmass = "a"', ":2: unknown total 'mass'"),
        ('[rules]\n"pay load" = "a"', ":2: unknown rule 'pay load'"),
        ('[words]\nnxt = "a"', ":2: unknown word 'nxt'"),
        ('[colours]\naccent = "url(x)"', ":2: 'accent' must be"),
        ('currency = "€"', ":1: 'currency' must be"),
        ('embed = ["*"]', ":1: 'embed' must be"),
        ('embed = ["https://shop.example; script-src *"]', ":1: 'embed' must be"),
        ('logo = "none.svg"', ":1: there is no picture"),
        ('logo = "van.toml"', ":1: .* must be one of"),
        ('logo = "../outside.svg"', ":1: .* leads out"),
        ('logo = "link.svg"', ":1: .* leads out"),
        ('logo = "up/outside.svg"', ":1: .* leads out"),
        ('logo = "disguised.svg"', ":1: .* must be one of"),
    ],
)
def test_a_fault_in_the_file_has_its_line(shop, write, text, cause):
    write("outside.svg", "<svg/>")
    Path("shop").mkdir()
    for name, target in ("link.svg", "../outside.svg"), ("up", ".."), ("disguised.svg", "van.toml"):
        Path("shop", name).symlink_to(target)
    with pytest.raises(kcframe.InputError, match=f"van.toml{cause}"):
        shop(text)


def test_the_command_refuses_a_faulty_file(write):
    flags = "--port", 0, "--shop", write("s.toml", '[options]\nframes = "Frame"')
    assert "s.toml:2: unknown option 'frames'" in refusal("serve", RULES, *flags)


def test_the_manual_lists_every_word():
    manual = (ROOT / "docs" / "shop.md").read_text()
    assert WORDS.keys() <= set(re.findall(r"`(\w+)`", manual))
