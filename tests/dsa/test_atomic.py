import os
import stat
from pathlib import Path

import pytest

from dsa.atomic import write_atomically
from dsa.errors import InputError


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_file_keeps_its_mode(tmp_path, mode):
    (path := tmp_path / "trades.csv").write_text("old")
    path.chmod(mode)
    write_atomically(path, "new")
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", mode)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_a_file_keeps_its_owner(tmp_path):
    (path := tmp_path / "trades.csv").touch()
    os.chown(path, 1234, 5678)
    write_atomically(path, "new")
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 5678)


def test_a_new_file_has_the_usual_mode(tmp_path):
    (usual := tmp_path / "usual").touch()
    write_atomically(path := tmp_path / "new" / "trades.csv", "new")
    assert path.stat().st_mode == usual.stat().st_mode


def test_links_are_followed_whether_or_not_their_file_exists(tmp_path):
    (tmp_path / "latest").symlink_to("today")
    (tmp_path / "today").symlink_to("days/monday")
    for content in ("first", "second"):
        write_atomically(tmp_path / "latest", content)
        assert (tmp_path / "days" / "monday").read_text() == content
    assert (tmp_path / "latest").is_symlink() and (tmp_path / "today").is_symlink()


def test_a_fifo_is_written_to(tmp_path):
    os.mkfifo(fifo := tmp_path / "fifo")
    reader = os.open(fifo, os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(fifo, "trades")
    assert os.read(reader, 99) == b"trades" and fifo.is_fifo()
    os.close(reader)


def test_a_device_is_written_to():
    ours, terminal = os.openpty()
    write_atomically(Path(os.ttyname(terminal)), "trades")
    assert os.read(ours, 99) == b"trades"
    os.close(ours)
    os.close(terminal)


def test_a_descriptor_that_is_named_keeps_what_it_has(tmp_path):
    with open(log := tmp_path / "log", "wb", buffering=0) as file:
        (tmp_path / "stdout").symlink_to(f"/dev/fd/{file.fileno()}")
        file.write(b"before ")
        write_atomically(tmp_path / "stdout", "trades")
        file.write(b" after")
    assert log.read_text() == "before trades after"


@pytest.mark.parametrize(
    ("name", "cause"),
    [(".", "Is a dir"), ("file/x", "Not a dir"), ("loop", "Too many levels"), ("a\0b", "null")],
)
def test_what_cannot_be_written_is_named_and_leaves_nothing(tmp_path, monkeypatch, name, cause):
    monkeypatch.chdir(tmp_path)
    Path("file").touch()
    Path("loop").symlink_to("loop")
    with pytest.raises(InputError, match=f"^{name}: cannot write it: .*{cause}"):
        write_atomically(Path(name), "trades")
    assert sorted(os.listdir()) == ["file", "loop"]
