"""Price sheets, weight sheets, workbooks, and names that nearly match between files."""

import io
import zipfile
from fractions import Fraction

import openpyxl
import pytest

import kcframe
from kcframe import InputError, KcframeWarning
from support import answer, refusal, rows

MODEL = "engine in {diesel, petrol}\nlitres in {1.6, 2}\ntow | !tow\n"


@pytest.fixture
def dearest(read, write):
    def dearest(sheet):
        return kcframe.compile(read(MODEL, costs=write("p", sheet))).optimize(maximize=True).cost

    return dearest


def workbook(*lines):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for line in lines:
        book.active.append(line)
    book.save(content)
    return content.getvalue()


def archive(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as packed:
        for name, text in members.items():
            packed.writestr(name.replace("_", "."), text)
    return content.getvalue()


@pytest.mark.parametrize(
    "sheet",
    [
        "option,value,price\nengine,diesel,1200.50\nlitres,2.0,30\ntow,true,4\n",
        "engine,diesel,1200.5\nlitres,2,30\ntow,,4\n",
        "Option;Value;Price\nengine;diesel;1.200,50 €\nlitres;1,6;30\ntow;YES;4,-\n",
        'price,variable,value\n"$1,200.50",engine,diesel\n$30,litres,2\n$4,tow,1\n',
        "name\tvalue\tcost\nengine & tow\tdiesel & true\t1 234.5\n",
        "name,value,name,value,cost\nengine,diesel,,,1240\nengine,diesel,tow,no,(9)\n,,,,-5.5\n",
        '{"engine": {"diesel": 1200.5}, "tow": {"true": 34}}',
        workbook(["option", "value", "price"], ["litres", 1.6, 1230.1 + 0.4], ["tow", True, 4]),
    ],
    ids=range(8),
)
def test_prices_as_people_save_them(dearest, sheet):
    assert dearest(sheet) == Fraction("1234.5")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("engine;Diesel;5", "p:3: .*did you mean 'diesel'"),
        ("Engine;diesel;5", "p:3: .*did you mean 'engine'"),
        ("engine;diesel;", "p:3: the amount is missing"),
        ("engine;diesel;1.200", "p:3: '1.200' could have decimals or thousands"),
        ("engine;diesel;on request", "p:3: expected a number"),
        ("tow;true;5", "p:3: line 2 already has an amount"),
    ],
)
def test_a_price_is_never_dropped_or_guessed(dearest, line, message):
    with pytest.raises(InputError, match=message):
        dearest(f"option;value;price\ntow;true;4\n{line}\n")


def test_a_price_sheet_given_as_a_model_gets_a_hint(read):
    with pytest.warns(KcframeWarning, match="is --costs missing"):
        read("option,value,price\ntow,true,4\n")


def test_costs_weights_and_budgets_on_the_command_line(write):
    model, prices = write("m.rules", MODEL), write("p.csv", "engine,diesel,5\ntow,true,2\n")
    answer("compile", model, "--costs", prices, "-o", "m.kcd")
    best = answer("optimize", "m.kcd", "-n", 5, "--maximize")["best"]
    assert [each["cost"] for each in best] == [7, 7, 5, 5, 2]
    assert answer("count", "m.kcd", "--budget", 2)["count"] == "4"
    assert len(answer("enumerate", "m.kcd", "--budget", 5)["models"]) == 6
    assert answer("domains", "m.kcd", "--budget", 4.5)["domains"]["engine"] == ["petrol"]
    assert "no costs" in refusal("count", model, "--budget", 1)
    weights = write("w.csv", "variable,value,weight\ntow,true,0.25\nlitres,2,3\nengine,diesel,2\n")
    for source in model, "m.kcd":
        assert answer("count", source, "--weights", weights)["weighted_count"] == "15"
        likeliest = answer("optimize", source, "--weights", weights, "--most-probable")
        assert likeliest["assignment"] == {"engine": "diesel", "litres": 2, "tow": False}
        assert likeliest["probability"] == "2/5"


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("colour,x\nRed,1\n", "'Red' and the other file's 'red' count as two values"),
        ("size,x\n1.50,1\n", "'1.50' and the other file's '1.5'"),
        ("size,x\n1.5E+00,1\n", r"'1.5E\+00' and the other file's '1.5'"),
        ("Colour,x\nred,1\n", "'Colour' and the other file's 'colour' count as two variables"),
    ],
)
def test_joined_files_that_nearly_match(write, second, message):
    with pytest.warns(KcframeWarning, match=f"b.csv: {message}"):
        kcframe.load(write("a.csv", "colour,size\nred,1.5\nblue,2.5\n"), write("b.csv", second))


def test_tables_as_people_keep_them(read, write):
    with pytest.warns(KcframeWarning, match="'Range 2027' is taken for a title"):
        titled = read(workbook(["Range 2027"], [], ["a", "b"], [1.0, True], ["x", "*"]))
    assert rows(titled) == {(1, True), ("x", True), ("x", False)}
    both = write("a.csv", "a,b\n1,*\n"), write("b.csv", "b,c\nx,1\ny,2\n")
    assert rows(kcframe.load(*both)) == {(1, "x", 1), (1, "y", 2)}
    assert rows(read("input(a),output(b)\n1,2\n")) == {(1, 2)}
    assert (
        answer("count", write("m.csv", "a,b\n2.0,TRUE\n3,false\n"), "--assume=a=2.0")["count"]
        == "1"
    )
    with pytest.raises(InputError, match="model:3: a quote is never closed"):
        read('a,b\n1,2\n3,"4\n5,6\n')


def test_archives_and_binary_files(read):
    main = "imports\n part\nfeatures\n A\n  optional\n   part.B"
    assert len(rows(read(archive(m_uvl=main, part_uvl="features\n B", README="")))) == 2
    with pytest.raises(InputError, match="must hold one model, but it has 2"):
        read(archive(a_cnf="p cnf 1 0", b_cnf="p cnf 1 0"))
    with pytest.raises(InputError, match="damaged or cut short"):
        read(archive(a_cnf="p cnf 1 0")[:-9])
    with pytest.raises(InputError, match="this is a binary file"):
        read(bytes(range(256)) * 9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('a,b\n1,x\n2,"15" wheel\n', "model:3: a cell goes on after its closing quote"),
        ("a,b\n1,x\na,b\n2,y\n", "model:3: this row repeats the header"),
    ],
)
def test_a_row_that_is_likely_a_slip_gets_a_warning(read, text, message):
    with pytest.warns(KcframeWarning, match=message):
        read(text)


def test_json_gives_no_amount_twice(read, write):
    with pytest.raises(InputError, match=r"p\.json: 'x' is given twice"):
        read("a,b\n1,x\n2,y\n", costs=write("p.json", '{"b": {"x": 1, "x": 2}}'))
