import unicodedata

import numpy as np
import pytest
from numpy.testing import assert_allclose

import stockbook as sb
from stockbook.indices.formulas.expressions import Evaluator
from stockbook.indices.formulas.formula import read_formula


def terms(text):
    formula = read_formula("formula", text, list("yabcg"))
    return [":".join(node.text() for node in term) for term in formula.terms]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y ~ a*b", ["a", "b", "a:b"]),
        ("y ~ (a + b + c)^2 - b:a", ["a", "b", "c", "a:c", "b:c"]),
        ("y ~ a/b", ["a", "a:b"]),
        ("y ~ 0 + a + a", ["a"]),
        ("~ a - 1", ["a"]),
        ("1", []),
        ("y ~ factor(a) + {b**2} + poly(c, degree=2)", ["C(a)", "I(b ** 2)", "poly(c, degree=2)"]),
        ("y ~ (a + b)**999999999", ["a", "b", "a:b"]),
    ],
)
def test_operators_expand_as_in_r(text, expected):
    assert terms(text) == expected


@pytest.mark.parametrize(
    ("text", "slopes"), [("(1|g)", [0]), ("(a|g)", [0, 1]), ("(0 + a|g)", [1]), ("(1|g/b)", [0, 0])]
)
def test_random_terms(text, slopes):
    groups = read_formula("formula", f"y ~ a + {text}", list("yabg")).groups
    assert [len(slope) for slope, _ in groups] == slopes


@pytest.mark.parametrize(
    "formula",
    [
        "CPUE (kg/h) ~ Année + classe TJB",
        "`CPUE (kg/h)` ~ `Année` + `classe TJB`",
        unicodedata.normalize("NFD", "CPUE (kg/h) ~ Année + C(classe TJB)"),
    ],
)
def test_awkward_column_names_work(trips, formula):
    renamed = trips.rename(columns={"year": "Année", "power": "classe TJB", "cpue": "CPUE (kg/h)"})
    expected = sb.delta_glm(trips, "cpue ~ year + power").index
    assert_allclose(sb.delta_glm(renamed, formula).index, expected)
    chosen = sb.step_aic(renamed, formula, interactions=False)
    assert_allclose(sb.delta_glm(renamed, chosen.formula, presence=chosen.presence).index, expected)


@pytest.mark.parametrize("name", ["v0", "C", "log", "a`b", "a~b", "x + y", "True", "1", "it's"])
def test_any_column_name_survives_a_selection(trips, name):
    chosen = sb.step_aic(trips.rename(columns={"power": name}), f"cpue ~ year + `{name}`")
    glm = sb.delta_glm(trips.rename(columns={"power": name}), chosen.formula)
    assert name in glm.effects().index.get_level_values("term")


def test_column_named_like_a_formula_does_not_capture_it(trips):
    expected = sb.delta_glm(trips, "cpue ~ year + zone*gear").index
    trips["zone*gear"] = trips["year + zone"] = trips["season"]
    assert_allclose(sb.delta_glm(trips, "cpue ~ year + zone*gear").index, expected)


def test_names_and_levels_are_never_evaluated(trips, tmp_path):
    marker = tmp_path / "marker"
    code = f"open({marker.as_posix()!r}, 'w')"
    trips[code] = trips["zone"].replace("north", code)
    chosen = sb.step_aic(trips, f"cpue ~ year + `{code}`")
    glm = sb.delta_glm(trips, chosen.formula, presence=chosen.presence)
    assert code in repr(sb.load(glm.save(tmp_path / "glm.stockbook")))
    with pytest.raises(sb.DataError):
        sb.delta_glm(trips.drop(columns=code), f"cpue ~ year + {code}")
    assert not marker.exists()


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("cpue ~ year + Zone", "no column “Zone”. Choose among: zone"),
        ("cpue ~ year zone", "cannot be read"),
        ("cpue ~ year +", "cannot be read"),
        ("cpue ~ year + `zone", "cannot be read"),
        ("", "cannot be read"),
        ("cpue ~ year + " + "(" * 2000 + "zone" + ")" * 2000, "cannot be read"),
        ("cpue ~ year + zone*(1|vessel)", "cannot be read"),
        ("cpue ~ year + offset(days)", "catch/effort"),
        ("cpue ~ year + np.load(days)", "not among its functions"),
        ("log(cpue) ~ year", "take no logarithm"),
        ("year + zone", "Start the formula"),
        ("cpue ~ zone", "time="),
        ("cpue ~ year:zone", "must explain the CPUE by “year”"),
        ("cpue ~ year + scale(year)", "is a factor"),
        ("cpue ~ year + log(days - 1)", "no finite value"),
        ("cpue ~ year + bs(days)", "cannot be computed"),
        ("cpue ~ year + poly(days, 100000)", "from 1 to 30"),
        ("cpue ~ year + (1|vessel)", "method='bayes'"),
        ("cpue ~ year*month*season*zone*vessel*gear*power*days", "too long"),
    ],
    ids=lambda text: text[:40],
)
def test_bad_formulas_are_explained(trips, formula, message):
    with pytest.raises(sb.DataError, match=message):
        sb.delta_glm(trips, formula)


@pytest.mark.parametrize(
    "text", ["-(a-15)**2/200", "-a**2", "(-a)**2", "2**-a**2", "a**2**0.5", "(a**2)**3", "3*-a^2+1"]
)
def test_arithmetic_has_the_precedence_of_python(text):
    values = {"a": np.array([0.5, 2.0, 3.0])}
    ((node,),) = read_formula("formula", f"y ~ I({text})", "ya").terms
    assert_allclose(Evaluator()(node, values), eval(text.replace("^", "**"), values.copy()))
    assert read_formula("formula", node.text(quoted=True), "ya").terms == ((node,),)


@pytest.mark.parametrize("term", ["a^2", "a**0.5", "log(a)^2", "a*a", "a:a", "a/100", "a^-1"])
def test_arithmetic_between_terms_is_refused_with_the_term_that_computes_it(term):
    with pytest.raises(sb.DataError, match="write I") as caught:
        terms(f"y ~ a + {term}")
    hint = str(caught.value).rpartition("write ")[2].rstrip(".")
    assert terms(f"y ~ a + {hint}") == ["a", *terms(f"y ~ I({term.replace(':', '*')})")]
