import errno
import os
from pathlib import Path

import pytest

import stockbook as sb
from stockbook.core.files import open_for_reading, write_atomically


def failing(error):
    def fail(*arguments):
        raise error

    return fail


def test_a_new_file_is_like_any_other(tmp_path):
    path = write_atomically(str(tmp_path / "pêche.txt"), b"new", overwrite=False)
    assert path.read_bytes() == b"new"
    assert list(tmp_path.iterdir()) == [path]
    (tmp_path / "plain").write_bytes(b"")
    assert path.stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_an_existing_file_is_replaced_only_on_request(tmp_path):
    path = write_atomically(tmp_path / "a", b"old", overwrite=True)
    with pytest.raises(sb.DataError, match="overwrite=True"):
        write_atomically(path, b"new", overwrite=False)
    assert path.read_bytes() == b"old"
    assert write_atomically(path, b"new", overwrite=True).read_bytes() == b"new"


def test_a_file_that_appears_meanwhile_is_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: (tmp_path / "a").write_bytes(b"theirs"))
    with pytest.raises(sb.DataError, match="already exists"):
        write_atomically(tmp_path / "a", b"mine", overwrite=False)
    assert (tmp_path / "a").read_bytes() == b"theirs"


def test_a_disk_without_links_is_written_to(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "link", failing(OSError(errno.EPERM, "no links")))
    assert write_atomically(tmp_path / "a", b"new", overwrite=False).read_bytes() == b"new"


@pytest.mark.parametrize(
    ("owner", "step", "error", "raised", "message"),
    [
        (Path, "replace", PermissionError(), sb.DataError, "open in Excel"),
        (os, "fsync", OSError(errno.ENOSPC, "full"), sb.DataError, "disk is full"),
        (os, "fsync", KeyboardInterrupt("stop"), KeyboardInterrupt, "stop"),
    ],
)
def test_a_failure_changes_nothing(tmp_path, monkeypatch, owner, step, error, raised, message):
    path = write_atomically(tmp_path / "a.xlsx", b"old", overwrite=False)
    monkeypatch.setattr(owner, step, failing(error))
    with pytest.raises(raised, match=message):
        write_atomically(path, b"new", overwrite=True)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_bad_destinations_are_named(tmp_path):
    for path, message in [
        (tmp_path / "no" / "a", "folder .* does not exist"),
        (tmp_path, "is a folder"),
        (tmp_path / ("a" * 300), "cannot be written"),
        (None, "not a file name"),
    ]:
        with pytest.raises(sb.DataError, match=message):
            write_atomically(path, b"", overwrite=True)


def test_bad_sources_are_named(tmp_path):
    with pytest.raises(sb.DataError, match=r"no file .*absent"):
        open_for_reading(tmp_path / "absent")
    with pytest.raises(sb.DataError, match="is a folder"):
        open_for_reading(tmp_path)
