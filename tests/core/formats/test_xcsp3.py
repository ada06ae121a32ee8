import math
from collections import Counter
from itertools import product

import pytest

import kcframe
from kcframe import InputError
from support import BACKENDS, rows

FOUR = '<array id="x" size="[4]"> 0..2 </array>'
ALL = "<sum><list>x[]</list><condition>(ge,0)</condition></sum>"


def instance(constraints, variables=FOUR, rest=""):
    return f"""<instance format="XCSP3" type="CSP">
<variables>{variables}</variables>
<constraints>{constraints}</constraints>{rest}</instance>"""


def tag(name, **parts):
    inner = ((key.rstrip("_"), text) for key, text in parts.items())
    return f"<{name}>" + "".join(f"<{key}>{text}</{key}>" for key, text in inner) + f"</{name}>"


def intension(text):
    return f"<intension>{text}</intension>"


CASES = [
    (tag("extension", list="x[0..1]", supports="(0,*) (1,2)(5,5)"), lambda x: x[0] == 0 or x[:2] == (1, 2)),
    (tag("extension", list="x[1] x[3]", conflicts="(0,1..2)({1,2},0)"), lambda x: (x[1] == 0) == (x[3] == 0)),
    (tag("extension", list="x[2]", supports="0 2..7"), lambda x: x[2] != 1),
    (intension("eq(mul(x[0],x[1]),x[2])"), lambda x: x[0] * x[1] == x[2]),
    (intension("eq(div(sub(x[0],2),x[1]),neg(x[2]))"), lambda x: x[1] and int((x[0] - 2) / x[1]) == -x[2]),
    (intension("eq(mod(sub(x[0],3),2),-1)"), lambda x: x[0] != 1),
    (intension("or(eq(x[1],0),ge(div(x[0],x[1]),1))"), lambda x: x[1] == 0 or x[0] >= x[1]),
    (intension("iff(lt(x[0],x[1]),not(gt(x[2],1)))"), lambda x: (x[0] < x[1]) == (x[2] <= 1)),
    (intension("xor(eq(x[0],x[1],x[2]),ne(x[1],x[2],x[3]))"), lambda x: (len({*x[:3]}) == 1) ^ (len({*x[1:]}) == 3)),
    (intension("imp(in(x[0],set(1,x[1])),notin(sqr(x[2]),set(4)))"), lambda x: x[0] not in (1, x[1]) or x[2] != 2),
    (intension("le(if(gt(x[0],0),dist(x[1],x[2]),pow(2,x[3])),min(x[0],1))"), lambda x: x[0] > 0 and abs(x[1] - x[2]) <= 1),
    (tag("intension", function="ge(add(mul(2,x[0]),abs(neg(x[1]))),max(x[2],x[3]))"), lambda x: 2 * x[0] + x[1] >= max(x[2:])),
    ("<allDifferent> x[0] x[2..3] </allDifferent>", lambda x: len({x[0], *x[2:]}) == 3),
    (tag("allDifferent", list="x[]", except_="0"), lambda x: x.count(1) < 2 and x.count(2) < 2),
    ("<allDifferent> add(x[0],1) x[1] </allDifferent>", lambda x: x[0] + 1 != x[1]),
    (tag("allDifferent", matrix="(x[0],x[1])(x[2],x[3])"), lambda x: not {x[0], x[3]} & {x[1], x[2]}),
    (tag("allDifferent", list="x[0..1]", list_="x[2..3]"), lambda x: x[:2] != x[2:]),
    ("<allEqual> x[1..3] </allEqual>", lambda x: x[1] == x[2] == x[3]),
    (tag("ordered", list="x[]", operator="ge"), lambda x: x[0] >= x[1] >= x[2] >= x[3]),
    (tag("ordered", list="x[0..2]", lengths="1 x[3]", operator="le"), lambda x: x[0] < x[1] <= x[2] - x[3]),
    (tag("sum", list="x[]", coeffs="2x2 -1 3", condition="(ne,4)"), lambda x: 2 * (x[0] + x[1]) - x[2] + 3 * x[3] != 4),
    (tag("sum", list="x[0..2]", condition="(eq,x[3])"), lambda x: sum(x[:3]) == x[3]),
    (tag("sum", list="x[]", condition="(notin,2..5)"), lambda x: not 2 <= sum(x) <= 5),
    (tag("sum", list="x[]", condition="(in,{1,7})"), lambda x: sum(x) in (1, 7)),
    (tag("sum", list="x[0..1]", coeffs="x[2..3]", condition="(in,1..3)"), lambda x: 1 <= x[0] * x[2] + x[1] * x[3] <= 3),
    (tag("sum", list="eq(x[0], 1) gt(x[1],0)", condition="(lt,2)"), lambda x: not (x[0] == 1 and x[1])),
    (tag("count", list="x[]", values="0 2", condition="(gt,x[0])"), lambda x: 4 - x.count(1) > x[0]),
    (tag("count", list="x[1..3]", values="x[0]", condition="(eq,1)"), lambda x: x.count(x[0]) == 2),
    (tag("cardinality", list="x[0..2]", values="0 1", occurs="1..2 x[3]"), lambda x: x[:3].count(0) in (1, 2) and x[:3].count(1) == x[3]),
    ('<cardinality><list>x[]</list><values closed="true">0 1</values><occurs>1 0..4</occurs></cardinality>', lambda x: Counter(x) == {0: 1, 1: 3}),
    (tag("element", list="x[0..1]", index="x[2]", value="x[3]"), lambda x: x[2] < 2 and x[x[2]] == x[3]),
    ('<element><list startIndex="1">2 0</list><index>x[0]</index><condition>(le,x[1])</condition></element>', lambda x: x[0] == 2 or x[:2] == (1, 2)),
    (tag("element", list="x[]", value="2"), lambda x: 2 in x),
    (tag("element", matrix="(0,1)(2,x[3])", index="x[0] x[1]", value="x[2]"), lambda x: max(x[:2]) < 2 and [0, 1, 2, x[3]][2 * x[0] + x[1]] == x[2]),
    (tag("regular", list="x[]", transitions="(a,0,a)(a,1,a)(a,1,b)(b,2,c)", start="a", final="c"), lambda x: 2 not in x[:2] and x[2:] == (1, 2)),
    (tag("mdd", list="x[3] x[0]", transitions="(r,0,n)(r,1,m)(n,2,t)(m,0,t)"), lambda x: (x[3], x[0]) in ((0, 2), (1, 0))),
    (tag("instantiation", list="x[0..2]", values="1x2 0"), lambda x: x[:3] == (1, 1, 0)),
    ("<clause> x[0] not(x[1]) </clause>", lambda x: x[0] or not x[1]),
    (f"<block><block><group>{intension('lt(%1,%0)')}<args>x[0..1]</args><args>2 x[3]</args></group></block></block>", lambda x: x[1] < x[0] and x[3] < 2),
    (f"<group>{tag('sum', list='%...', condition='(eq,%0)')}<args>3 x[]</args></group>", lambda x: sum(x) == 3),
    (f"<group>{intension('eq(%0,add(%...))')}<args>x[]</args></group>", lambda x: x[0] == sum(x[1:])),
    (f"<slide><list>x[]</list>{intension('ne(%0,%1)')}</slide>", lambda x: x[0] != x[1] != x[2] != x[3]),
    (f'<slide circular="true"><list collect="2">x[]</list>{intension("ne(%0,%1)")}</slide>', lambda x: x[0] != x[1] != x[2] != x[3] != x[0]),
    (f'<slide><list offset="2">x[]</list>{intension("lt(%0,%1)")}</slide>', lambda x: x[0] < x[1] and x[2] < x[3]),
]  # fmt: skip

GLOBALS = [
    (tag("allEqual", list="x[]", except_="0"), lambda x: len({*x} - {0}) < 2),
    (tag("lex", list="x[0..1]", list_="x[2..3]", operator="lt"), lambda x: x[:2] < x[2:]),
    (tag("lex", matrix="(x[0],x[1])(x[2],x[3])", operator="ge"), lambda x: x[:2] >= x[2:] and x[::2] >= x[1::2]),
    (tag("minimum", list="x[0..2]", condition="(eq,x[3])"), lambda x: min(x[:3]) == x[3]),
    (tag("maximum", list="x[]", condition="(ne,1)"), lambda x: max(x) != 1),
    (tag("nValues", list="x[0..2]", except_="0", condition="(eq,x[3])"), lambda x: len({*x[:3]} - {0}) == x[3]),
    ("<channel> x[0..2] </channel>", lambda x: all(x[x[i]] == i for i in range(3))),
    (tag("channel", list="x[0..1]", list_="x[2..3]"), lambda x: x in ((0, 1, 0, 1), (1, 0, 1, 0))),
    (tag("precedence", list="x[]", values="2 0"), lambda x: 0 not in x or 2 in x[: x.index(0)]),
    ("<precedence> x[] </precedence>", lambda x: all(x[i] <= max(x[:i], default=-1) + 1 for i in range(4))),
    (tag("circuit", list="x[0..2]", size="x[3]"), lambda x: x in ((1, 0, 2, 2), (2, 1, 0, 2), (0, 2, 1, 2))),
    (tag("noOverlap", origins="x[0..1]", lengths="2 x[2]"), lambda x: not x[2] or x[0] + 2 <= x[1] or x[1] + x[2] <= x[0]),
    (tag("noOverlap", origins="(x[0],x[1])(x[2],x[3])", lengths="(1,2)(1,2)"), lambda x: x[0] != x[2] or abs(x[1] - x[3]) == 2),
    (tag("cumulative", origins="x[0..2]", lengths="2 1 1", heights="1 1 2", condition="(le,x[3])"), lambda x: all((x[0] <= t < x[0] + 2) + (x[1] == t) + 2 * (x[2] == t) <= x[3] for t in range(4))),
    (tag("binPacking", list="x[]", sizes="1 2 3 4", condition="(le,4)"), lambda x: all(sum(i + 1 for i in range(4) if x[i] == b) <= 4 for b in x)),
    (tag("binPacking", list="x[0..2]", sizes="1 1 2", loads="x[3] 1 2"), lambda x: x in ((0, 1, 2, 1), (1, 0, 2, 1))),
    ("<knapsack><list>x[0..2]</list><weights>1 2 3</weights><condition>(le,5)</condition><profits>3 1 2</profits><condition>(gt,x[3])</condition></knapsack>", lambda x: x[0] + 2 * x[1] + 3 * x[2] <= 5 and 3 * x[0] + x[1] + 2 * x[2] > x[3]),
]  # fmt: skip


@pytest.mark.parametrize("backend", [*BACKENDS, "sat"])
@pytest.mark.parametrize(("constraint", "meaning"), GLOBALS)
def test_each_global_constraint_on_each_backend(read, constraint, meaning, backend):
    compiled = kcframe.compile(read(instance(constraint + ALL)), backend=backend)
    found = {tuple(each.values()) for each in compiled.solutions()}
    assert found == set(filter(meaning, product(range(3), repeat=4)))


@pytest.mark.parametrize(("size", "count"), [(4, 20), (6, 409)])
def test_a_circuit_is_one_cycle(read, size, count):
    array = f'<array id="x" size="[{size}]">0..{size - 1}</array>'
    assert kcframe.count(read(instance("<circuit>x[]</circuit>", array))) == count


def test_a_sum_of_small_products_is_not_one_table(read):
    arrays = '<array id="x" size="[20]">0 1</array><array id="y" size="[20]">0 1</array>'
    text = instance(tag("sum", list="x[]", coeffs="y[]", condition="(eq,2)"), arrays)
    assert kcframe.count(read(text)) == 190 * 3**18


@pytest.mark.parametrize(
    ("kind", "cost"),
    [
        ("minimum", min),
        ("maximum", max),
        ("product", math.prod),
        ("nValues", lambda x: len(set(x))),
        ("lex", lambda x: int("".join(map(str, x)), 3)),
    ],
)
def test_each_kind_of_objective(read, kind, cost):
    objective = f'<objectives><maximize type="{kind}">x[]</maximize></objectives>'
    ranked = list(kcframe.compile(read(instance(ALL, rest=objective))).by_cost())
    assert len(ranked) == 81
    assert all(each.cost == cost(list(each.assignment.values())) for each in ranked)


def test_a_symbol_that_nearly_matches_and_a_cell_that_is_padding(read):
    colour = '<var id="c" type="symbolic">red blue</var>'
    with pytest.raises(InputError, match="did you mean 'red'"):
        read(instance(intension("eq(c,Red)"), colour))
    with pytest.warns(kcframe.KcframeWarning, match="unused array cells"):
        compiled = kcframe.compile(read(instance(intension("eq(x[0],1)"))))
    with pytest.raises(InputError, match=r"x\[3\].*padding"):
        compiled.count({"x[3]": 0})


@pytest.mark.parametrize(("constraint", "meaning"), CASES)
def test_each_constraint_means_what_the_specification_says(read, constraint, meaning):
    assert rows(read(instance(constraint + ALL))) == set(
        filter(meaning, product(range(3), repeat=4))
    )


def test_sums_and_all_different_stay_themselves(read):
    problem = read(
        instance(
            "<allDifferent>x[0..2]</allDifferent>" + ALL + intension("le(add(x[0],x[1]),x[2])")
        )
    )
    assert [each.kind for each in problem.constraints] == ["all-different", "sum", "sum"]


def test_a_wide_sum_is_built_from_its_states(read):
    text = instance(
        tag("sum", list="x[]", condition="(le,1)"), '<array id="x" size="[10][20]">0..5</array>'
    )
    assert kcframe.compile(read(text.replace("x[]", "x[][]"))).count() == 201


def test_symbols_shared_domains_and_domains_by_cell(read):
    variables = """<var id="c" type="symbolic">red blue</var><var id="d" as="c"/>
        <array id="m" size="[2][2]"><domain for="m[0][]">1 2</domain><domain for="m[1][1]">7</domain></array>"""
    problem = read(
        instance(
            intension("and(ne(c,d),eq(c,red))") + "<allDifferent>m[][]</allDifferent>", variables
        )
    )
    assert [each.name for each in problem.variables] == ["c", "d", "m[0][0]", "m[0][1]", "m[1][1]"]
    assert rows(problem) == {("red", "blue", 1, 2, 7), ("red", "blue", 2, 1, 7)}


def test_a_matrix_from_an_array(read):
    latin = instance(
        tag("allDifferent", matrix="m[1][][]"), '<array id="m" size="[2][3][3]">1..3</array>'
    )
    with pytest.warns(
        kcframe.KcframeWarning, match=r"9 unused array cells, such as m\[0\]\[0\]\[0\]"
    ):
        assert len(rows(read(latin))) == 12


def test_objectives_become_costs(read):
    def best(objective):
        return (
            kcframe.compile(read(instance(ALL, rest=f"<objectives>{objective}</objectives>")))
            .optimize()
            .cost
        )

    assert best('<maximize type="sum"><list>x[]</list><coeffs>1 -2 3 4</coeffs></maximize>') == 16
    assert best('<minimize type="sum"> x[] </minimize>') == 0
    assert best("<minimize> add(5,neg(mul(x[0],x[1])),x[0]) </minimize>") == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (instance("\n<stretch/>"), "model:4: the constraint <stretch> is not supported"),
        (instance('<intension reifiedBy="b">eq(x[0],1)</intension>'), 'model:3: reifiedBy="b"'),
        (instance('<element><list>x[]</list><index rank="first">x[0]</index><value>1</value></element>'), 'rank="first"'),
        (instance(tag("ordered", list="x[]", except_="0")), "<except> in <ordered> is not"),
        (instance(tag("lex", matrix="x[]", operator="lt")), "a matrix needs two dimensions"),
        (instance("<channel>a[]</channel>", '<array id="a" size="[3000]">0..2999</array>'), "over the limit"),
        (instance(tag("lex", matrix="a[][]", operator="lt"), '<array id="a" size="[300][300]">0..99</array>'), "over the limit"),
        (instance("", "".join(f'<var id="v{at}">{at}..999999</var>' for at in range(19))), "over the limit"),
        (instance(f'<slide circular="yes"><list>x[]</list>{intension("ne(%0,%1)")}</slide>'), 'model:3: circular="yes" is neither'),
        (instance(tag("allDifferent", list="x[]", matrix="(x[0],x[1])(x[2],x[3])")), "<list> or <matrix>, not both"),
        (instance(tag("element", list="x[]", value="1", condition="(eq,2)")), "<value> or <condition>, not both"),
        (instance(tag("lex", list="x[]", operator="lt")), "at least two <list>s"),
        (instance("", '<var id="a">0 5..3</var>'), "model:2: the range '5..3' runs backwards"),
        (instance("", '<var id="a">0 1</var><var id="b" as="a">2</var>'), "and a domain of its own"),
        (instance("", '<array id="a" size="[2]"><domain for="a[]">0</domain><domain for="a[1]">1</domain></array>'), r"a\[1\] already has another domain"),
        (instance("", FOUR + '<array id="a" size="[2]"><domain for="x[0]">0</domain></array>'), "is not in the array 'a'"),
        (instance(tag("nValues", list="a[]", condition="(le,5)"), '<array id="a" size="[60000]">0..9</array>'), "over the limit"),
        (instance("", '<array id="a" size="[20000]">0..9</array>', '<objectives><minimize type="lex">a[]</minimize></objectives>'), "over the limit"),
        (instance(intension("sqrt(x[0])")), "model:3: the function 'sqrt' is not supported"),
        (instance(intension("eq(x[0],1")), "incomplete"),
        (instance(intension("eq(x[9],1)")), r"unknown variable 'x\[9\]'"),
        (instance(intension("not(" * 300 + "1" + ")" * 300)), "nests deeper than the limit"),
        (instance("<allDifferent>x[2..4]</allDifferent>"), "lies outside its array"),
        (instance(tag("extension", list="x[0..1]", supports="(1,2,0)(1)")), "does not have 2 values"),
        (instance(tag("sum", list="x[]", coeffs="1", condition="(le,1)")), "<coeffs> has 1 entries where 4"),
        (instance(f"<group>{intension('lt(%0,%1)')}\n\n<args>1</args></group>"), "model:5: .* takes 2 arguments"),
        (instance("", rest='<objectives><minimize type="mean">x[]</minimize></objectives>'), "type 'mean' is not"),
        (instance("", '<var id="r" type="real">[0,1]</var>'), "model:2: real variables are not"),
        (instance("", '<array id="a" size="[99999][99999]">0 1</array>'), "over the limit"),
        (instance("", '<array id="a" size="[9999]">1..999999</array>'), "over the limit"),
        (instance(intension("lt(mul(a[0],a[1],a[2]),9)"), '<array id="a" size="[3]">1..999</array>'), "over the limit"),
        (instance("", '<array id="a" size="[5000]"><domain for="others">1..99999</domain></array>'), "over the limit"),
        (instance(tag("count", list="a[]", values="a[]", condition="(eq,1)"), '<array id="a" size="[999]">1..99</array>'), "over the limit"),
        (instance(tag("sum", list="x[]", coeffs="1x999999999", condition="(eq,1)")), "over the limit"),
        (instance(tag("regular", list="x[]", transitions="(a,1..999999,a)" * 50, start="a", final="a")), "over the limit"),
    ],
)  # fmt: skip
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(("word", "count"), [("true", 18), ("1", 18), ("True", 18), ("0", 24)])
def test_a_flag_in_each_spelling(read, word, count):
    slide = f'<slide circular="{word}"><list>x[]</list>{intension("ne(%0,%1)")}</slide>'
    assert len(rows(read(instance(slide)))) == count
    closed = f'<cardinality><list>x[]</list><values closed="{word}">0</values><occurs>0..4</occurs></cardinality>'
    assert len(rows(read(instance(closed)))) == (81 if word == "0" else 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (instance("eq(x[0],1)"), r"model:3: the loose text 'eq.*' in <constraints> is not used"),
        (instance(ALL.replace("</list>", "</list>2 1 1 1")), "the loose text '2 1 1 1' in <sum>"),
        (instance(tag("regular", list="x[]", transitions="(a,0,a)", start="a", final="A")), "model:3: no transition has the state 'A'"),
        (instance("", '<var id="c">red blue</var>\n<var id="d">Red blue</var>'), "model:3: 'Red' and an earlier domain's 'red'"),
    ],
)  # fmt: skip
def test_what_is_likely_a_slip_gets_a_warning(read, text, message):
    with pytest.warns(kcframe.KcframeWarning, match=message):
        read(text)
