import pytest

import stockbook as sb


def test_every_published_stock_with_catch_and_index_is_shipped():
    catalogue, table = sb.datasets.catalogue(), sb.datasets.table
    both = set(table("mauritania_catch")["species"]) & set(table("mauritania_index")["species"])
    assert set(catalogue.query("country == 'Mauritania'")["species"]) == both
    assert (
        len(catalogue.query("country == 'Senegal'"))
        == table("senegal_catch_index")["stock"].nunique()
    )


@pytest.mark.filterwarnings("ignore::stockbook.DataWarning")
@pytest.mark.parametrize("name", sb.datasets.names())
def test_each_stock_has_species_unit_and_credit(name):
    stock = sb.datasets.load(name)
    assert stock.species
    assert "Meissa" in stock.source
    assert (stock.unit, stock.simulated) == ("t", False)
    assert stock.index.count().min() >= 12


def test_values_are_as_published():
    thiof = sb.datasets.load("thiof")
    assert thiof.catch[1998] == 57 + 2728
    assert thiof.index.loc[2006].to_dict() == {"commercial": 0.02, "survey": 489}
    assert sb.datasets.load("thiof_senegal").catch[1971] == 179


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(sb.DataError, match="'gamba'"):
        sb.datasets.load("shrimp")
