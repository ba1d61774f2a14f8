import pytest
from command_line import run

import ductfem as df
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


def test_a_read_only_file_is_kept(tmp_path):
    path = tmp_path / "a.json"
    path.write_text("precious")
    path.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        df.save(df.shapes.circle(1), path)
    status, out, err = run(f"params circle:radius=1 --save '{path}'")
    assert (status, out, "read-only" in err) == (2, "", True)
    assert path.read_text() == "precious"
    assert list(tmp_path.iterdir()) == [path]
