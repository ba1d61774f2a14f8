import pytest

from ductfem.errors import InputError
from ductfem.files.atomic import atomic_path, write_text


def test_an_interrupted_write_leaves_the_old_file_and_no_other(tmp_path):
    path = tmp_path / "a.csv"
    write_text(path, "old µ")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as scratch:
        assert scratch.suffix == ".csv"
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text("utf-8") == "old µ"
    assert list(tmp_path.iterdir()) == [path]


def test_links_and_permissions_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_text(link, "new")
    assert link.is_symlink()
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o640)


@pytest.mark.parametrize(("name", "cause"), [("no/a.txt", "does not exist"), (".", "is a folder")])
def test_bad_places(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write_text(tmp_path / name, "x")
