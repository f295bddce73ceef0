from tuimix.tui.state.arrivals import Arrival, Arrivals, Request


def test_only_the_first_song_of_a_folder_is_shown():
    arrivals, request = Arrivals(), Request(False, 0)
    for source in "abc":
        arrivals.expect(source, request)
    assert [arrivals.to_show(source) for source in "bc"] == [Arrival("b", True), None]


def test_the_cursor_stays_with_a_player_who_has_gone_on_playing():
    arrivals = Arrivals()
    arrivals.expect("a", Request(False, arrivals.commands_given))
    arrivals.commands_given += 1
    assert arrivals.to_show("a") == Arrival("a", False)
