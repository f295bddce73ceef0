from tuimix.library.places import state_folder
from tuimix.tui.state.memory import Memory, recall, remember


def test_it_comes_back_with_names_that_are_not_utf8():
    memory = Memory(song="abc", tile=3, folder="/caf\udce9", export={"bits": "16"})
    remember(memory)
    assert recall() == memory


def test_a_newer_file_is_left_alone_and_a_damaged_one_set_aside():
    path = state_folder() / "interface.json"
    path.parent.mkdir()
    path.write_text('{"format": 2}')
    remember(recall())
    assert path.read_text() == '{"format": 2}'
    path.write_text("{")
    remember(recall())
    assert path.with_suffix(".damaged").read_text() == "{"
    assert recall() == Memory()
