import dataclasses
import datetime as dt
import hashlib
import io
import json
import pickle
import subprocess
import sys
import zipfile
from typing import Any

import numpy as np
import pandas as pd
import pytest
from messages import bilingual

import stockbook as sb
from stockbook.core import saving
from stockbook.core.kinds import CLASS_OF_KIND, KIND_OF_CLASS
from stockbook.core.saving import save


@dataclasses.dataclass(frozen=True)
class Box:
    value: Any
    added: int = 7
    listed: list = dataclasses.field(default_factory=list)


@pytest.fixture(autouse=True)
def box_is_saveable(monkeypatch):
    monkeypatch.setitem(CLASS_OF_KIND, "core.Box", Box)
    monkeypatch.setitem(KIND_OF_CLASS, Box, "core.Box")


@pytest.fixture
def path(tmp_path):
    return save(Box(np.arange(50.0)), tmp_path / "pêche.stockbook", overwrite=False)


def reloaded(value, path):
    return sb.load(save(Box(value), path, overwrite=True)).value


def rewrite(path, change, *, checksums=True):
    """Apply `change` to the members, the two JSON ones parsed."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members |= {name: json.loads(members[name]) for name in ("manifest.json", "content.json")}
    change(members)
    manifest = members.pop("manifest.json")
    if not isinstance(members["content.json"], bytes):
        members["content.json"] = json.dumps(members["content.json"]).encode()
    if checksums:
        manifest["sha256"] = {k: hashlib.sha256(v).hexdigest() for k, v in members.items()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)


VALUES = [
    *(None, True, 2**70, 0.1, -0.0, float("nan"), float("inf"), -float("inf"), "é\0\ud800"),
    *((1, [2, (3,)]), {1: "a", (2, "b"): None, None: 1.5, "type": "array"}, {3}, range(2, 9, 3)),
    *(np.float32(0.1), np.float64(2), np.int8(3), np.True_, np.datetime64("2001-12")),
    *(pd.NA, pd.NaT, pd.Timestamp("2001-12-03"), pd.Timedelta(days=2), pd.Interval(0, 5)),
    *(pd.Period("2001-12"), dt.date(2001, 12, 3), dt.datetime(2001, 12, 3, 4), dt.time(4, 5)),
    *(np.array(1.5), np.empty((0, 3)), np.arange(6).reshape(2, 3).T, np.array(["a", "é"])),
    *(
        np.array([[1, "a"], [None, 2.5]], object),
        bilingual("a", "b"),
        sb.Reciprocal(sb.Uniform(1, 2)),
    ),
]
COLUMNS = {
    "float": pd.Series([np.nan, np.inf, 0.1]),
    "small": pd.Series([1, 2, 3], dtype="uint8"),
    "bool": pd.Series([True, False, True]),
    "str": pd.Series(["é", None, "=1+1"]),
    "no text": pd.Series([None] * 3, dtype="str"),
    "string": pd.Series(["a", None, ""], dtype="string"),
    "object text": pd.Series(["a", "b", "a"], dtype=object),
    "object gaps": pd.Series(["a", None, np.nan], dtype=object),
    "mixed": pd.Series([1, "a", (2, 3)]),
    "category": pd.Series(pd.Categorical(["b", None, "a"], ["c", "b", "a"], ordered=True)),
    "classes": pd.Series(pd.cut([1, 7, 99], [0, 5, 10])),
    "Int64": pd.Series([2**62 + 1, None, 3], dtype="Int64"),
    "Float32": pd.Series([1.5, None, 3], dtype="Float32"),
    "boolean": pd.Series([True, None, False], dtype="boolean"),
    "dates": pd.Series(pd.to_datetime(["2001-12-01", None, "1889-01-01"])),
    "regular": pd.date_range("2001-12-01", periods=3, freq="MS"),
    "zoned": pd.date_range("2001-12-01", periods=3, tz="Africa/Casablanca"),
    "utc": pd.date_range("2001-12-01", periods=3, tz="UTC"),
    "durations": pd.Series(pd.to_timedelta([1, None, 3], unit="h")),
    "periods": pd.PeriodIndex(["2001-12", None, "2002-02"], freq="M"),
    "weeks": pd.period_range("2001-12-01", periods=3, freq="W"),
    "intervals": pd.interval_range(0, 3, closed="left"),
}


@pytest.mark.parametrize("value", VALUES, ids=ascii)
def test_values_come_back_with_their_type(value, path):
    back = reloaded(value, path)
    assert (type(back), repr(back)) == (type(value), repr(value))


@pytest.mark.parametrize("name", COLUMNS)
def test_every_dtype_survives_as_values_and_as_labels(name, path):
    column = COLUMNS[name]
    labels = pd.Index(column, column.dtype, name=("a", 1))
    series = pd.Series(column.array, labels, column.dtype, name=2001)
    series.attrs["simulated"] = True
    back = reloaded(series, path)
    pd.testing.assert_series_equal(back, series, check_exact=True, check_index_type=True)
    assert back.attrs == {"simulated": True}


@pytest.mark.parametrize("seed", range(12))
def test_random_frames_survive(seed, path):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(COLUMNS).drop(columns="mixed")
    frame = frame.iloc[rng.integers(3, size=seed % 5), rng.permutation(frame.shape[1])]
    if seed % 2:
        frame = frame.set_index(list(frame.columns[: 1 + seed % 3]))
    count = frame.shape[1]
    frame.columns = [
        frame.columns,
        pd.Index(rng.integers(4, size=count), name="year"),
        pd.MultiIndex.from_arrays([frame.columns, range(count)], names=["a", None]),
    ][seed % 3]
    frame.attrs = {"simulated": True, 1: (2,)}
    for table in (frame, frame.iloc[:, :0]):
        back = reloaded(table, path)
        pd.testing.assert_frame_equal(back, table, check_exact=True)
        assert back.attrs == frame.attrs


def test_arrow_and_sparse_columns_keep_their_values(path):
    frame = pd.DataFrame({"a": pd.array([1, 2], "int64[pyarrow]")})
    frame["b"] = pd.arrays.SparseArray([0.0, 1.5])
    assert reloaded(frame, path).to_dict("list") == {"a": [1, 2], "b": [0.0, 1.5]}


@pytest.mark.slow
def test_a_stock_comes_back_without_warning_again_and_in_a_new_process(path, recwarn):
    stock = sb.Stock({2000: 1, 2001: 2}, {2000: 0, 2001: 3}, name="Thiékem")
    recwarn.clear()
    assert repr(reloaded(stock, path)) == repr(stock)
    assert not recwarn
    save(stock.replace(name="A"), path, overwrite=True)
    script = "import stockbook, sys; print(stockbook.load(sys.argv[1]).data_hash)"
    printed = subprocess.check_output([sys.executable, "-c", script, path], text=True)
    assert printed.strip() == stock.data_hash


def test_the_same_result_gives_the_same_bytes(path):
    first = path.read_bytes()
    assert save(sb.load(path), path, overwrite=True).read_bytes() == first


def test_a_value_that_cannot_be_saved_leaves_the_old_file(path):
    with pytest.raises(sb.DataError, match="type function"):
        save(Box(lambda: 1), path, overwrite=True)
    with pytest.raises(sb.DataError, match="overwrite=True"):
        save(Box(1), path, overwrite=False)
    assert len(sb.load(path).value) == 50


def test_fields_added_since_take_their_defaults(path):
    rewrite(path, lambda members: members["content.json"].update(fields={"value": 1}))
    assert vars(sb.load(path)) == {"value": 1, "added": 7, "listed": []}


@pytest.mark.parametrize(
    "change",
    [
        lambda members: members["manifest.json"].update(version=2),
        lambda members: members["content.json"].update(kind="core.Future"),
        lambda members: members["content.json"].update(kind="this.Zen"),
        lambda members: members["content.json"]["fields"].update(__class__=1),
        lambda members: members["content.json"]["fields"].update(value={"type": "eval"}),
    ],
)
def test_a_newer_file_asks_for_an_update(path, change):
    rewrite(path, change)
    with pytest.raises(sb.DataError, match="Update stockbook"):
        sb.load(path)
    assert "this" not in sys.modules


def npy(descr, shape, data):
    stream = io.BytesIO()
    header = {"descr": descr, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(stream, header)
    return stream.getvalue() + data


def holding(node):
    return {"content.json": {"type": "object", "kind": "core.Box", "fields": {"value": node}}}


@pytest.mark.parametrize(
    "replaced",
    [
        {"arrays/0.npy": npy("|O", (1,), pickle.dumps(np.array([1], object)))},
        {"arrays/0.npy": npy("<f8", (10**12,), bytes(8))},
        {"content.json": b"[" * 100_000},
        {"content.json": [1]},
        {"content.json": {"type": "object", "kind": "core.Box", "fields": {}}},
        holding([{"type": "array", "file": "arrays/0.npy"}] * 2),
        holding({"type": "array", "file": "../outside.npy"}),
        holding({"type": "range", "start": 0, "stop": 10**12, "step": 1}),
    ],
)
def test_malformed_content_is_refused(path, replaced):
    rewrite(path, lambda members: members.update(replaced))
    with pytest.raises(sb.DataError, match="damaged"):
        sb.load(path)


def test_an_edited_number_is_noticed(path):
    rewrite(path, lambda m: m["content.json"]["fields"].update(added=8), checksums=False)
    with pytest.raises(sb.DataError, match="was edited"):
        sb.load(path)


def test_damage_never_changes_a_value(path):
    whole, rng, refused = path.read_bytes(), np.random.default_rng(1), 0
    for position in rng.integers(len(whole), size=150):
        flipped = whole[:position] + bytes([whole[position] ^ 0x10]) + whole[position + 1 :]
        for content in (flipped, whole[:position]):
            path.write_bytes(content)
            try:
                assert sb.load(path).value.tolist() == list(range(50))
            except sb.DataError:
                refused += 1
    assert refused > 200


@pytest.mark.parametrize("limit", ["MAX_UNPACKED_BYTES", "MAX_SAVED_TEXT_BYTES"])
def test_what_would_not_load_is_not_saved(path, monkeypatch, limit):
    large = Box("a" * 100_000)
    save(large, path, overwrite=True)
    monkeypatch.setattr(saving, limit, 50_000)
    for action in (lambda: sb.load(path), lambda: save(large, path, overwrite=True)):
        with pytest.raises(sb.DataError, match="over the limit"):
            action()
