import numpy as np
import pandas as pd
import pytest

import stockbook as sb
from stockbook.data.stock_reading.reader import guess_columns
from stockbook.data.vocabulary import catch_unit, role_of

pytestmark = pytest.mark.filterwarnings("error")
THIOF = {"catch": {2001: 10, 2002: 20}, "index": {2001: 0.5, 2002: 0.4}}
POULPE = {"catch": {2001: 30, 2002: 40}, "index": {2001: 1.5, 2002: 2.5}}


def values(stock):
    return stock.to_frame().to_dict()


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("year", ["Année", "ANNEES", "yr", "An", "fishing year", "Ano"]),
        ("catch", ["Captures (t)", "TotalCatch", "Débarquements", "Prises (t/an)", "C", "ct"]),
        ("index", ["IA", "cpue_std", "Captures par unité d'effort", "Catch rate", "PUE", "bt"]),
        ("index", ["Captures (kg/h)", "catch per day", "Biomasse (t)", "surveyfall"]),
        ("cv", ["CV", "IA_cv", "CPUE (CV)"]),
        ("bound", ["cpue_lower", "IA sup"]),
        (None, ["Température", "bycatch", "median", "saison", "an de plus"]),
        (None, ["Indice d'upwelling", "log CPUE", "Valeur des captures", "Indice d'effort"]),
    ],
)
def test_what_names_say(role, names):
    assert [role_of(name) for name in names] == [role] * len(names)


def test_units_in_names():
    names = [
        "catch_kg",
        "Captures en tonnes",
        "C (1000 t)",
        "C (milliers de tonnes)",
        "ct",
        "catch",
    ]
    assert list(map(catch_unit, names)) == ["kg", "t", "1000 t", "1000 t", None, None]
    assert [catch_unit(f"C ({unit})") for unit in ("100 kg", "lbs")] == ["100 kg", "lbs"]


@pytest.mark.parametrize(
    "content",
    [
        "Stock,yr,ct,bt\nthiof,2001,10,0.5\nthiof,2002,20,0.4",
        '"","year","catch","index"\n"1",2001,10,0.5\n"2",2002,20,0.4',
        ";Captures;IA;IA inf;Source\n2002*;20;0,4;0,1;CRODT\n2001;10;0,5;0,2;CRODT",
        "date;Captures;IA\n31/12/2001;10;0,5\n31/12/2002;20;0,4",
        "year,catch,index\n2001.0,10,0.5\n2 002,20,0.4",
        "Tableau 1\n;2001;2002*;Total\nCaptures (t);10;20;30\nIA;0,5;0,4;\nSource : CRODT",
        '"an,C,IA"\n"2001,10,0.5"\n"2002,20,0.4"',
        "Série;Unité;X2001;X2002\nCaptures;t;10;20\nCPUE;kg/h;0,5;0,4",
    ],
)
def test_layouts_of_one_stock(upload, content):
    assert values(sb.read_stock(upload(content))) == THIOF


@pytest.mark.parametrize(
    "content",
    [
        "Stock,yr,ct,bt\nThiof,2001,10,.5\nPoulpe,2001,30,1.5\nThiof,2002,20,.4\nPoulpe,2002,40,2.5",
        "Espèce,an,C,IA\nThiof,2001,10,.5\n,2002,20,.4\nPoulpe,2001,30,1.5\n,2002,40,2.5",
        "an,Prises Thiof,IA thiof,Poulpe_catch,Poulpe_IA\n2001,10,.5,30,1.5\n2002,20,.4,40,2.5",
        "an,Thiof,,Poulpe,\n,Captures,IA,Captures,IA\n2001,10,.5,30,1.5\n2002,20,.4,40,2.5",
        "Stock,,2001,2002\nThiof,Captures,10,20\n,IA,.5,.4\nPoulpe,Captures,30,40\n,IA,1.5,2.5",
        ",2001,2002\nThiof,,\nCaptures,10,20\nIA,.5,.4\nPoulpe,,\nCaptures,30,40\nIA,1.5,2.5",
        ",2001,2002\nCaptures,,\nThiof,10,20\nPoulpe,30,40\nIA,,\nThiof,.5,.4\nPoulpe,1.5,2.5",
    ],
)
def test_layouts_of_several_stocks(upload, content):
    stocks = sb.read_stocks(upload(content))
    assert {name: values(each) for name, each in stocks.items()} == {
        "Thiof": THIOF,
        "Poulpe": POULPE,
    }
    assert values(sb.read_stock(upload(content), stock="poulpe")) == POULPE
    with pytest.raises(sb.DataError, match=r"stock=|catch="):
        sb.read_stock(upload(content))


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_one_stock_a_sheet(workbook, kind):
    source = workbook(
        kind,
        Thiof=[["an", "Captures", "IA"], [2001, 10, 0.5], [2002, 20, 0.4]],
        Poulpe=[["", 2001, 2002], ["Captures (kg)", 30, 40], ["IA", 1.5, 2.5]],
    )
    thiof, poulpe = sb.read_stocks(source).values()
    assert (values(thiof), values(poulpe)) == (THIOF, POULPE)
    assert (poulpe.name, poulpe.unit) == ("Poulpe", "kg")
    assert values(sb.read_stock(source, sheet="Poulpe")) == POULPE
    assert guess_columns(source).stocks == ["Thiof", "Poulpe"]


def test_catches_and_indices_on_two_sheets(workbook):
    source = workbook(
        Captures=[["", 2001, 2002], ["Thiof", 10, 20], ["Poulpe", 30, 40]],
        Indices=[["an", "poulpe", "thiof"], [2002, 2.5, 0.4], [2001, 1.5, 0.5]],
    )
    assert list(map(values, sb.read_stocks(source).values())) == [THIOF, POULPE]


def test_a_sheet_that_is_not_used_is_reported(workbook):
    rows = [[2001, 10], [2002, 20]]
    source = workbook(a=[["an", "Captures"], *rows], b=[["an", "IA"], *rows])
    with pytest.warns(sb.DataWarning, match="not used: b"):
        assert sb.read_stock(source).index.empty


def test_jabbas_files_are_joined_by_year_and_name(upload):
    files = {
        "index_file": upload("Yr,A,B\n2002,0.4,\n2001,0.5,3"),
        "se_file": upload("Yr,B,A\n2001,0.3,0.1\n2002,,0.2"),
    }
    catch = upload("Yr,Total\n2000,5\n2001,10\n2002,20")
    stock = sb.read_stock(catch, **files)
    assert stock.index["A"].to_dict() == THIOF["index"]
    assert stock.cv.loc[2001].to_dict() == {"A": 0.1, "B": 0.3}
    assert list(sb.read_stock(catch, index="b", **files).cv) == ["B"]
    with pytest.raises(sb.DataError, match="matches the index “A”"):
        sb.read_stock(catch, **files | {"se_file": upload("Yr,B,Z\n2001,1,1")})


def test_two_possible_catches_need_the_user(upload):
    source = upload("an,Captures art,Captures ind,IA\n2001,4,6,0.5\n2002,20,,0.4")
    with pytest.raises(sb.DataError, match=r"Captures art, Captures ind.*catch="):
        sb.read_stock(source)
    assert sb.read_stock(source, catch="captures ART").catch.tolist() == [4, 20]
    with pytest.warns(sb.DataWarning, match="count as zero in 2002"):
        stock = sb.read_stock(source, catch=["Captures art", "Captures ind"])
    assert values(stock) == THIOF
    assert "count as zero" in str(stock.notes[0])
    guess = guess_columns(source)
    assert (guess.year, guess.catch, guess.index) == ("an", None, ["IA"])


def test_years_across_may_go_on_below(upload):
    blocks = "Années,2001,2002\nC,1,2\nIA,5,6\n\nAnnées,2003,2004\nIA,7,8\nC,3,4\n,2005,\nC,9,"
    stock = sb.read_stock(upload(blocks))
    assert stock.catch.to_dict() == {2001: 1, 2002: 2, 2003: 3, 2004: 4, 2005: 9}
    assert stock.index["index"].dropna().tolist() == [5, 6, 7, 8]
    with pytest.raises(sb.DataError, match="row 7, column “2004”: “4 t”"):
        sb.read_stock(upload(blocks.replace("3,4", "3,4 t")))


def test_a_csv_file_saved_as_one_column_of_a_workbook(workbook):
    source = workbook(a=[["an,C,IA"], [], ["2001,10,0.5"], ["2002,20,0.4"]])
    assert values(sb.read_stock(source)) == THIOF


def test_a_total_row_across_is_a_series(upload):
    source = upload("Captures en kg\n,2001,2002\nArt,4,5\nInd,6,15\nTotal,10,20\nIA,.5,.4")
    stock = sb.read_stock(source, catch="Total", index="IA")
    assert (values(stock), stock.unit) == (THIOF, "kg")


def test_unknown_columns_are_never_taken_or_dropped_silently(upload):
    with pytest.raises(sb.DataError, match=r"indices: SST.*index=\[\]"):
        sb.read_stock(upload("an,C,SST\n2001,10,25"))
    assert sb.read_stock(upload("an,C,SST\n2001,10,25"), index=[]).index.empty
    with pytest.warns(sb.DataWarning, match="not used: SST"):
        assert values(sb.read_stock(upload("an,C,IA,SST\n2001,10,.5,25\n2002,20,.4,26"))) == THIOF


def test_cvs_and_effort(upload):
    for cv, cell in [("CV", "0.2"), ("IA_cv", "20%"), ("CV (%)", "20"), ("CV (%)", "20%")]:
        assert sb.read_stock(upload(f"an,C,IA,{cv}\n2001,1,1,{cell}")).cv.iloc[0, 0] == 0.2
    stock = sb.read_stock(upload("an,C,IA,CPUE,CPUE_cv\n2001,1,1,2,0.2"))
    assert (list(stock.index), list(stock.cv)) == (["IA", "CPUE"], ["CPUE"])
    with pytest.warns(sb.DataWarning, match="not used: catch_cv"):
        assert sb.read_stock(upload("an,catch,IA,catch_cv\n2001,1,1,0.2")).cv.empty
    with pytest.warns(sb.DataWarning, match="catch divided by the effort"):
        stock = sb.read_stock(upload("an,C,Effort (jours)\n2001,10,20\n2002,20,50"))
    assert values(stock) == THIOF | {"effort": {2001: 20, 2002: 50}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Titre\n\nan,C\n2013,1\n20014,2", "row 5, column “an”: “20014” is not a year"),
        ("an,C\n2013,1\n2O14,2\n2015,1", "row 3.*“2O14” is not a year"),
        ("an,C\n2013,1\n,2\n2015,1", "row 3.*a blank is not a year"),
        ("an,C\n2013,1\n2013.5,2", "row 3.*not a year"),
        (",2012,2013,20014,2015\nC,1,2,3,4", "row 1, column “20014”.*not a year"),
        (",2012,2013,2013\nC,1,2,3", "row 1.*repeats the year"),
        ("an,C\n2013,1\n2014,2\n2013,3", "row 4.*“2013” repeats the year in row 2"),
        ("an,C\n2013,1\n2014,-999", "row 3.*“-999” is negative.*missing=-999"),
        ("an,C\n2013,12 t\n2014,13 t", "row 2.*“12 t” is not a number"),
        ("an,C,IA\n2013,1,bon\n2014,1,2", "row 2.*“bon” is not a number"),
        (",2012,2013\nIA,1,2\nC,1,12 t", "row 3, column “2013”: “12 t”"),
        ("an,C\n2013,1\n2014,nd\n2015,2", "catch is missing for 2014"),
        ("an,C,IA,se\n2013,1,900,45", "row 2.*“45” is too large"),
        ("t,C\n1,1\n2,1", "year="),
        ("an,poids\n2013,1", "catch=, among: an, poids"),
        ("an,C,C\n2013,1,2", "catch="),
        ("Stock,an,C\nThiof,2013,1\nthiof,2014,2", "same stock"),
        ("Stock,an,C\nA,2013,1\nA,2014,2\n,2015,2", "row 4.*without a label"),
    ],
)
def test_refusals_name_the_file_the_row_and_the_value(upload, content, message):
    with pytest.raises(sb.DataError, match=f"data.csv.*{message}"):
        sb.read_stock(upload(content))


def test_a_fault_in_one_stock_does_not_block_another(upload):
    source = upload("pays,an,C\nA,2001,12 t\nB,2001,3")
    assert sb.read_stock(source, by="pays", stock="B").catch.tolist() == [3]


def test_names_and_options(upload):
    source = upload("an;C\n2001;1,234", "mon stock.csv.gz")
    stock = sb.read_stock(source, decimal=".")
    assert (stock.name, stock.catch[2001]) == ("mon stock", 1234)
    stock = sb.read_stock(source, decimal=",", name="=1+1", unit="kg")
    assert (stock.name, stock.unit) == ("=1+1", "kg")
    with pytest.raises(sb.DataError, match="'decimal'"):
        sb.read_stock(source, decimals=",")
    with pytest.raises(sb.DataError, match="two roles"):
        sb.read_stock(source, catch="C", index="C")


def test_frames():
    frame = pd.DataFrame(THIOF)
    frame.attrs["simulated"] = True
    named = frame.rename_axis("Année")
    forms = [frame, named, named.reset_index(), frame.T, named.reset_index().astype(str)]
    for form in forms:
        before = form.copy()
        stock = sb.read_stock(form)
        assert (values(stock), stock.simulated) == (THIOF, True)
        pd.testing.assert_frame_equal(form, before)
    with pytest.raises(sb.DataError, match=r"row 2.*negative"):
        sb.read_stock(frame.assign(catch=[1, -1]))
    with pytest.raises(sb.DataError, match="no data"):
        sb.read_stock(pd.DataFrame())


@pytest.mark.slow
def test_jabbas_swordfish_files_match_the_clean_table(validation):
    catch, cpue, se = (validation / f"as_saved/{n}SWO_SA.csv" for n in ("Catch", "cpue", "se"))
    stock = sb.read_stock(catch, index_file=cpue, se_file=se)
    clean = validation / "iccat_swordfish_south.csv"
    expected = pd.read_csv(clean, index_col="year").rename(
        columns=lambda n: n.replace("_se", "_cv")
    )
    assert stock.to_frame().shape == expected.shape
    np.testing.assert_allclose(stock.to_frame()[expected.columns], expected)
    with pytest.warns(sb.DataWarning, match="standard errors of the log"):
        np.testing.assert_allclose(sb.read_stock(clean).to_frame(), stock.to_frame())


def test_zeros_that_stand_for_missing_indices(validation):
    path = validation / "as_saved/ACS.csv"
    with pytest.raises(sb.DataError, match="mpdh"):
        sb.read_stock(path)
    with pytest.warns(sb.DataWarning, match="is zero in 1997"):
        stock = sb.read_stock(path, index=["surveysummer", "mpdh"], cv=["ses", "sem"])
    assert stock.index["surveysummer"].first_valid_index() == 2000
    assert stock.cv.loc[2023, "mpdh"] == 0.3
