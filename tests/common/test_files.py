import pytest

from registers.common import files
from registers.journal import keys


def test_a_failed_write_leaves_the_older_file_and_no_draft(tmp_path):
    path = tmp_path / "list.csv"
    path.write_bytes(b"older")
    with pytest.raises(ValueError), files.written_whole(path) as file:
        file.write(b"half")
        raise ValueError
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"older"


def test_an_error_names_the_file_that_was_asked_for(tmp_path):
    path = tmp_path / "absent" / "list.csv"
    with pytest.raises(FileNotFoundError) as raised:
        files.write_private(path, b"")
    assert raised.value.filename == str(path)


def test_a_signing_key_that_another_server_has_just_made_is_never_replaced(tmp_path):
    path = tmp_path / keys.KEY_FILE
    keys._create(path)
    first = path.read_bytes()
    keys._create(path)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == first
