from dataclasses import replace

import tuimix
from tests.analysis.made_up import song, write
from tuimix.analysis.choose import arrangement, choosing


def test_a_pick_that_only_fills_up_the_count_is_not_offered_alone(tmp_path, monkeypatch):
    arrange, offered = choosing.arrange, []

    def with_one_worthwhile(passages, picks, *others):
        assert len(picks) > 1
        spare = [replace(pick, is_worthwhile=False) for pick in picks[1:]]
        return arrange(passages, [picks[0], *spare], *others)

    monkeypatch.setattr(choosing, "arrange", with_one_worthwhile)
    monkeypatch.setattr(arrangement, "loops_apart", lambda offers, *_: offered.extend(offers) or [])
    tuimix.extract_loops(write(tmp_path / "a.wav", sum(song().values())), sections=True)
    assert len(offered) == 1
