import pytest

from yearclass.files.writing import write_atomically


def test_the_file_appears_only_when_complete(tmp_path):
    path = tmp_path / "new folder" / "posterior.nc"
    with write_atomically(path) as temporary:
        temporary.write_text("draws")
        assert temporary.suffix == ".nc"
        assert not path.exists()
    assert {file: file.read_text() for file in path.parent.iterdir()} == {path: "draws"}


def test_an_interrupted_write_keeps_the_earlier_file(tmp_path):
    path = tmp_path / "posterior.nc"
    path.write_text("earlier")
    with pytest.raises(KeyboardInterrupt), write_atomically(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert {file: file.read_text() for file in tmp_path.iterdir()} == {path: "earlier"}
