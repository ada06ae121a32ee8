import pytest

import kcframe
from support import rows


def instance(definitions, constraints, costs=""):
    return f"""<instance><presentation format="XCSP 2.1"/>
<domains><domain name="D">-1 1..2</domain></domains>
<variables><variable name="a" domain="D"/><variable name="b" domain="D"/></variables>
{definitions}
<constraints {costs}>{constraints}</constraints></instance>"""


def relation(semantics, tuples, more="", costs=""):
    definition = f'<relations><relation name="R" arity="2" semantics="{semantics}" {more}>{tuples}</relation></relations>'
    return instance(definition, '<constraint scope="b a" reference="R"/>', costs)


def test_supports_and_conflicts(read):
    assert rows(read(relation("supports", "-1 1|2 2 |\n7 1"))) == {(1, -1), (2, 2)}
    assert len(rows(read(relation("conflicts", "-1 1|2 2")))) == 7
    assert rows(read(relation("supports", " "))) == set()


def test_a_cost_lasts_until_the_next_and_a_high_one_forbids(read):
    text = relation(
        "soft",
        "3:1 1|1 2|150:2 2|0:-1 -1|8:",
        'defaultCost="7"',
        'maximalCost="150" initialCost="100"',
    )
    compiled = kcframe.compile(read(text))
    costs = {
        row: compiled.optimize(dict(zip("ab", row, strict=True))).cost for row in rows(compiled)
    }
    assert len(costs) == 8
    assert {row: cost for row, cost in costs.items() if cost != 107} == {
        (1, 1): 103,
        (2, 1): 103,
        (-1, -1): 100,
    }
    assert rows(read(relation("soft", "3:1 2", 'defaultCost="infinity"'))) == {(2, 1)}


def test_predicates_and_all_different(read):
    predicate = """<predicates><predicate name="P"><parameters>int X int Y int K</parameters>
        <expression><functional>ge(add(X,Y),K)</functional></expression></predicate></predicates>"""
    constraints = """<constraint scope="a b" reference="P"><parameters>a b 2</parameters></constraint>
        <constraint scope="a b" reference="global:allDifferent"/>"""
    assert rows(read(instance(predicate, constraints))) == {(1, 2), (2, 1)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (relation("supports", "1 1 1|2"), "model:4: the tuple '1 1 1' does not have 2 values"),
        (relation("supports", "1 1||2 2"), "model:4: the tuple '' does not have"),
        (relation("supports", "1 x"), "model:4: expected a whole number"),
        (relation("fuzzy", "1 1"), "model:4: unknown semantics"),
        (instance("", '<constraint scope="a c" reference="R"/>'), "model:5: unknown variable 'c'"),
        (
            instance("", '<constraint scope="a" reference="global:cumulative"/>'),
            "model:5: .*cumulative",
        ),
        (instance("<quantification/>", ""), "model:4: <quantification> in <instance> is not"),
        (instance("", "").replace("1..2", "1..9999999999"), "model:2: .*over the limit"),
        (instance("", "")[:-5], "model:5: malformed XML"),
        (
            '<!DOCTYPE i [\n<!ENTITY e "text">]><instance>&e;</instance>',
            "model:2: the XML entity 'e'",
        ),
        ('<!DOCTYPE i [<!ENTITY e SYSTEM "model">]><instance>&e;</instance>', "the XML entity 'e'"),
        ("<instance>" + "<a>" * 500, "nest deeper than the limit"),
    ],
)
def test_errors(read, text, message):
    with pytest.raises(kcframe.InputError, match=message):
        read(text)


def test_the_maximal_cost_bounds_the_total(read):
    text = relation("soft", "3:1 1|4:1 2", 'defaultCost="5"', 'maximalCost="9" initialCost="1"')
    twice = text.replace("</constraints>", '<constraint scope="b a" reference="R"/></constraints>')
    assert (len(rows(read(text))), rows(read(twice))) == (9, {(1, 1)})
