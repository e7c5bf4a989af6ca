import io
import json
import stat
import zipfile

import pytest
from messages import bilingual

import stockbook as sb
from stockbook.core import packing
from stockbook.core.folder import Folder, portable_name


@pytest.fixture
def folder(tmp_path):
    made = Folder(tmp_path / "thiof 2026")
    made.keep_settings("assess", {"resilience": "low"})
    made.add_upload("pêche.csv", b"first")
    return made


def contents(path):
    files = (each for each in path.rglob("*") if each.is_file() and each.name != ".lock")
    return {each.relative_to(path).as_posix(): each.read_bytes() for each in files}


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def test_an_upload_replaces_no_earlier_one(folder):
    keys = [folder.add_upload("pêche.csv", str(n).encode()) for n in range(11)]
    assert folder.uploads() == ["1/pêche.csv", *keys]
    assert [folder.upload(key) for key in folder.uploads()[:3]] == [b"first", b"0", b"1"]
    assert folder.add_upload("pêche.csv", b"first") == "1/pêche.csv"


@pytest.mark.parametrize("name", ["../../x.csv", "C:\\x.csv", "con.csv", "", "..", "é" * 300])
def test_any_name_is_kept_inside_the_folder_and_suits_windows(folder, name):
    key = folder.add_upload(name, b"x")
    assert key in folder.uploads() and folder.upload(key) == b"x"
    assert key == f"2/{portable_name(name)}"
    assert not set(key[2:]) & set('\\/:*?"<>|') and not key.startswith("2/con.")


def test_a_panel_writes_only_its_own_settings(folder):
    other_window = Folder(folder.path)
    other_window.keep_settings("annex", {"title": "Mérou"})
    assert folder.changed_elsewhere() and not other_window.changed_elsewhere()
    folder.keep_settings("assess", {"resilience": "high"})
    assert folder.changed_elsewhere()
    text = (folder.path / "settings.json").read_text(encoding="utf-8")
    assert '"title": "Mérou"' in text
    assert json.loads(text)["panels"]["assess"] == {"resilience": "high"}


@pytest.mark.parametrize(
    ("content", "told"),
    [
        (b'{\n"format": "stockbook assessment",\n"version": 1,,', "damaged at line 3"),
        (b"[]", "damaged"),
        (b'{"format": "stockbook assessment", "version": 1, "panels": {"a": 1}}', "damaged"),
        (b'{"format": "stockbook assessment", "version": 2}', "newer stockbook"),
    ],
)
def test_settings_that_cannot_be_read_are_never_written_over(folder, content, told):
    (folder.path / "settings.json").write_bytes(content)
    with pytest.raises(sb.DataError, match=told):
        folder.keep_settings("assess", {"resilience": "high"})
    assert (folder.path / "settings.json").read_bytes() == content


def test_a_write_that_fails_leaves_the_settings_whole(folder, monkeypatch):
    before = contents(folder.path)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(sb.DataError, match="disk is full"):
        folder.keep_settings("assess", {"resilience": "high"})
    assert contents(folder.path) == before


def test_a_result_is_found_only_by_its_inputs_and_leaves_the_zip_once_outdated(folder, gamba):
    fit, warning = sb.fit_fox(gamba), bilingual("Mind.", "Attention.")
    own = folder.path / "results" / "fox.notes.txt"
    folder.keep_results("fox", {"a1": (fit, [warning])})
    own.write_text("mine")
    assert folder.result("fox", "b2") is None
    folder.keep_results("fox", {})
    assert not [name for name in packing.files_of(folder.path) if name.endswith(".stockbook")]
    again, warnings = folder.result("fox", "a1")
    assert again.summary().equals(fit.summary()) and warnings == [warning]
    assert own.read_text() == "mine"


def test_a_zip_takes_the_place_of_work_that_is_set_aside(folder, tmp_path):
    theirs = Folder(tmp_path / "theirs")
    theirs.keep_settings("assess", {"resilience": "high"})
    theirs.add_upload("pêche.csv", b"theirs")
    mine = contents(folder.path)
    aside = packing.replace(folder, packing.unpacked(packing.packed(theirs), "a.zip"))
    assert packing.files_of(folder.path) == contents(theirs.path)
    assert contents(aside) == mine and packing.earlier_states(folder) == [aside]


def test_a_folder_zipped_by_hand_opens_and_its_strays_are_named(folder):
    files = {f"thiof/{name}": content for name, content in contents(folder.path).items()}
    files |= {"thiof/notes.docx": b"", "__MACOSX/thiof/._settings.json": b""}
    with pytest.warns(sb.DataWarning, match=r"not unpacked: thiof/notes.docx\.$"):
        assert packing.unpacked(zipped(files), "a.zip") == contents(folder.path)


def link(name):
    entry = zipfile.ZipInfo(name)
    entry.external_attr = (stat.S_IFLNK | 0o777) << 16
    return entry


@pytest.mark.parametrize(
    "name",
    ["../out.csv", "data/../../out.csv", "/out.csv", "C:/out.csv", "..\\out", link("data/x")],
)
def test_a_zip_cannot_reach_outside_its_folder(folder, name):
    with pytest.raises(sb.DataError, match="points outside"):
        packing.unpacked(zipped(contents(folder.path) | {name: b"x"}), "a.zip")


def test_a_zip_keeps_to_the_size_limits(folder, monkeypatch):
    monkeypatch.setattr(packing, "MAX_UNPACKED_BYTES", 10_000)
    for more in ({"data/2/a.csv": bytes(10_001)}, {f"data/{n}": b"" for n in range(2001)}):
        with pytest.raises(sb.DataError, match="over the limit"):
            packing.unpacked(zipped(contents(folder.path) | more), "a.zip")


def test_what_is_no_assessments_zip_is_refused(folder):
    whole = packing.packed(folder)
    twins = zipped(contents(folder.path) | {"data/1/PÊCHE.csv": b"other"})
    for content in (
        b"",
        whole[:-30],
        zipped({"a.csv": b""}),
        zipped({"settings.json": b"{"}),
        twins,
    ):
        with pytest.raises(sb.DataError, match=r"a\.zip.* damaged"):
            packing.unpacked(content, "a.zip")


def test_work_is_put_back_if_a_zip_cannot_take_its_place(folder, monkeypatch):
    before, rename = contents(folder.path), type(folder.path).rename

    def open_in_excel(path, target):
        if path == folder.path / "data":
            raise PermissionError
        return rename(path, target)

    monkeypatch.setattr(type(folder.path), "rename", open_in_excel)
    with pytest.raises(sb.DataError, match="open in Excel"):
        packing.replace(folder, {})
    assert contents(folder.path) == before
